"use strict";

/** Reads the notifications of docs/bluetooth.md into a recording and onto a display. */
class PacketDecoder {
  static FLAGS = { wideRate: 1, contact: 2, contactKnown: 4, hasEnergy: 8, hasRr: 16 };
  static FRAME = { ecg: 1, beat: 2, headerBytes: 8, zero: 32768 };
  static FULL = 9; // intervals in a measurement, after which more may be waiting
  static JITTER_MS = 150; // how unevenly measurements arrive
  static RECENT = 120; // measurements

  hasFrames = false; // if so, the intervals come from those, which say when each ends
  #timeline = new Timeline();
  #totalMs = 0; // of the intervals in measurements
  #recent = [];

  constructor(recording, display) {
    this.recording = recording;
    this.display = display;
  }

  interrupt() {
    this.#timeline.interrupt();
    this.#recent = [];
  }

  onFrame(frame) {
    const { ecg, beat, headerBytes, zero } = PacketDecoder.FRAME;
    if (frame.byteLength < headerBytes || frame.byteLength % 2) return;
    const kind = frame.getUint8(0);
    const boardMs = frame.getUint32(2, true);
    const value = frame.getUint16(6, true);
    const counts = words(frame, headerBytes).map((word) => word - zero);
    if (kind === beat) {
      this.recording.addBeat(this.#timeline.placeBeat(boardMs), value);
    } else if (kind === ecg && counts.length) {
      this.recording.setGain(value);
      this.recording.addEcg(this.#timeline.placeEcg(boardMs, counts.length), counts);
    }
  }

  onMeasurement(packet) {
    const has = (flag) => packet.byteLength && packet.getUint8(0) & PacketDecoder.FLAGS[flag];
    const rateEnd = has("wideRate") ? 3 : 2;
    if (packet.byteLength < rateEnd) return;
    if (has("contactKnown") && !has("contact")) return this.display.reading(null, "no-contact");
    if (has("hasRr") && !this.hasFrames) {
      const units = words(packet, rateEnd + (has("hasEnergy") ? 2 : 0)).filter(Boolean);
      if (units.length) this.#addIntervals(units.map((each) => (each * 1000) / 1024));
    }
    const bpm = has("wideRate") ? packet.getUint16(1, true) : packet.getUint8(1);
    this.display.reading(bpm, bpm ? "good" : "no-contact");
  }

  /**
   * A measurement cannot say that an interval was left out, so only the clock can show that none
   * was. The sum of the intervals lags the clock by an amount that varies by less than one
   * interval, and each that is left out adds a whole one. So none is missing since an earlier
   * measurement that lagged more, unless right after it, which might be why it lagged.
   */
  #addIntervals(lengthsMs) {
    const { intervals } = this.recording;
    const lagMs = performance.now() - lengthsMs.reduce((sum, ms) => sum + ms, this.#totalMs);
    for (const rrMs of lengthsMs) {
      this.#totalMs += rrMs;
      intervals.push({ rrMs, endMs: this.#totalMs + lagMs, follows: false });
    }
    const earlier = this.#recent.find((each) => each.lagMs > lagMs + PacketDecoder.JITTER_MS);
    if (earlier) for (const interval of intervals.slice(earlier.count + 1)) interval.follows = true;
    if (lengthsMs.length < PacketDecoder.FULL) {
      const latest = { lagMs, count: intervals.length };
      this.#recent = [...this.#recent, latest].slice(-PacketDecoder.RECENT);
    }
  }
}

/** The 16-bit words of a DataView, from a byte on. */
function words(view, start) {
  const length = (view.byteLength - start) >> 1;
  return Array.from({ length }, (_, i) => view.getUint16(start + 2 * i, true));
}
