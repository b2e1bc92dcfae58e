"use strict";

/** Reads the line protocol of docs/protocol.md into a recording and onto a display. */
class LineDecoder {
  static LONGEST_LINE = 4096;

  onStatus = () => {};
  heardMs = -Infinity; // when the last sound line came
  #pending = "";
  #timeline = new Timeline();

  constructor(recording, display) {
    this.recording = recording;
    this.display = display;
  }

  /** Takes text in any pieces, and skips whatever is not a sound line. */
  feed(text) {
    const texts = (this.#pending + text).split(/[\r\n]+/);
    this.#pending = texts.pop().slice(-LineDecoder.LONGEST_LINE);
    for (const line of texts.map(parseLine)) {
      if (!line) continue;
      this.heardMs = performance.now();
      if (line.version === 1) this.#decode(line.kind, line.fields);
      else this.display.notice(`The board speaks protocol ${line.version}: update this page.`);
    }
  }

  interrupt() {
    this.#pending = "";
    this.#timeline.interrupt();
  }

  #decode(kind, fields) {
    const { recording, display } = this;
    const number = (key) => (/^\d{1,10}$/.test(fields[key]) ? Number(fields[key]) : null);
    const boardMs = number("t");
    if (kind === "ecg" && boardMs !== null && /^-?\d{1,5}(,-?\d{1,5})*$/.test(fields.counts)) {
      const counts = fields.counts.split(",").map(Number);
      recording.addEcg(this.#timeline.placeEcg(boardMs, counts.length), counts);
    } else if (kind === "beat" && boardMs !== null) {
      const sure = number("sure" in fields ? "sure" : "rate"); // older firmware has no `sure`
      recording.addBeat(this.#timeline.placeBeat(boardMs), sure && number("rr"));
    } else if (kind === "rate") {
      display.reading(number("bpm"), fields.quality);
    } else if (kind === "status") {
      recording.setGain(number("counts_per_mv"));
      display.name(fields.name);
      this.onStatus(fields);
    } else if (kind === "rhythm") {
      display.rhythm(fields.rhythm);
    } else if (kind === "battery") {
      display.battery(number("percent"));
    } else if (kind === "lost") {
      display.notice("The board lost samples.");
    } else if (kind === "error") {
      display.notice(`The board says: ${fields.text}`);
    }
  }
}

/** The line that ends `text`, whatever comes before it; null if there is no sound one. */
function parseLine(text) {
  text = text.slice(-LineDecoder.LONGEST_LINE);
  const end = / \*([0-9A-F]{4})\s*$/.exec(text);
  for (const start of end ? text.matchAll(/mb(\d{1,3}) \d{1,4} ([a-z]+) /g) : []) {
    const line = text.slice(start.index, end.index);
    if (crc16(line) !== parseInt(end[1], 16)) continue;
    const pairs = Array.from(line.matchAll(/(\w+):(?:"([^"]*)"|(\S*))/g));
    const fields = Object.fromEntries(pairs.map(([, key, quoted, plain]) => [key, quoted ?? plain]));
    return { version: Number(start[1]), kind: start[2], fields };
  }
  return null;
}

function crc16(text) {
  let crc = 0xffff;
  for (const character of text) {
    crc ^= character.charCodeAt(0) << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}
