"use strict";

/** All that a board has sent since it was connected. docs/monitor.md defines the two files. */
class Recording {
  static CHUNK = 15000; // samples
  static EMPTY_ROWS = 1250; // of a gap, before time jumps to its end
  static LEAST_HOLE_MS = 50;
  static HRV_MS = 300000;
  static FEWEST_STEPS = 10;

  intervals = []; // the sure ones: { rrMs, endMs, follows }, which is the one before with no hole
  beats = new Set(); // the samples of the R peaks
  first = null; // the number of the first sample
  end = 0; // and of the one after the last
  countsPerMv = 0; // of the samples as they are kept; 0 if unknown
  #scale = 1; // a board may come back with another gain
  #chunks = new Map();

  setGain(countsPerMv) {
    this.countsPerMv ||= countsPerMv ?? 0;
    this.#scale = countsPerMv ? this.countsPerMv / countsPerMv : 1;
  }

  addEcg(timeMs, counts) {
    this.end = Math.round(timeMs / SAMPLE_MS);
    this.first ??= this.end;
    for (const count of counts) {
      const key = Math.floor(this.end / Recording.CHUNK);
      if (!this.#chunks.has(key)) this.#chunks.set(key, new Float32Array(Recording.CHUNK).fill(NaN));
      this.#chunks.get(key)[this.end++ % Recording.CHUNK] = count * this.#scale;
    }
  }

  /** `rrMs` is given only if it is sure. */
  addBeat(timeMs, rrMs) {
    this.beats.add(Math.round(timeMs / SAMPLE_MS));
    const follows = this.intervals.at(-1)?.endMs === timeMs - rrMs;
    if (rrMs) this.intervals.push({ rrMs, endMs: timeMs, follows });
  }

  /** In mV, or in counts if the gain is unknown. NaN in a gap. */
  value(sample) {
    const chunk = this.#chunks.get(Math.floor(sample / Recording.CHUNK));
    return chunk?.[sample % Recording.CHUNK] / (this.countsPerMv || 1);
  }

  get seconds() {
    if (this.first !== null) return ((this.end - this.first) * SAMPLE_MS) / 1000;
    const [first, last] = [this.intervals[0], this.intervals.at(-1)];
    return first ? (last.endMs - first.endMs + first.rrMs) / 1000 : 0;
  }

  /** Intervals that differ from a neighbour by over a fifth, as at an early beat, are left out. */
  hrv() {
    const sinceMs = this.intervals.at(-1)?.endMs - Recording.HRV_MS;
    const all = this.intervals.slice(this.intervals.findLastIndex((one) => one.endMs < sinceMs) + 1);
    const jumps = (i) => Math.abs(all[i]?.rrMs - all[i - 1]?.rrMs) > all[i - 1]?.rrMs / 5;
    const isClean = (i) => i >= 0 && !jumps(i) && !jumps(i + 1);
    const lengths = all.filter((_, i) => isClean(i)).map((each) => each.rrMs);
    const steps = all.flatMap((each, i) =>
      each.follows && isClean(i) && isClean(i - 1) ? each.rrMs - all[i - 1].rrMs : [],
    );
    if (steps.length < Recording.FEWEST_STEPS) return null;
    const squares = (values) => values.reduce((sum, value) => sum + value ** 2, 0);
    const mean = lengths.reduce((sum, ms) => sum + ms) / lengths.length;
    return {
      rmssd: Math.sqrt(squares(steps) / steps.length),
      sdnn: Math.sqrt(squares(lengths.map((ms) => ms - mean)) / (lengths.length - 1)),
    };
  }

  /** Yields the file in pieces: a day's would be too long for one string. */
  *ecgFile() {
    let text = `# microbeat recording 1\ntime_s,ecg_${this.countsPerMv ? "mv" : "counts"},beat\n`;
    for (let sample = this.first, empty = 0; sample < this.end; sample++) {
      const value = this.value(sample);
      empty = Number.isNaN(value) ? empty + 1 : 0;
      if (empty > Recording.EMPTY_ROWS) continue;
      const time = (((sample - this.first) * SAMPLE_MS) / 1000).toFixed(3);
      const cell = empty ? "" : value.toFixed(this.countsPerMv ? 5 : 0);
      text += `${time},${cell},${Number(this.beats.has(sample))}\n`;
      if (sample % Recording.CHUNK === 0) {
        yield new Blob([text]);
        text = "";
      }
    }
    yield text;
  }

  *rrFile() {
    yield "# microbeat intervals 1\ntime_s,rr_ms\n";
    const startMs = this.intervals[0].endMs - this.intervals[0].rrMs;
    let timeMs = 0;
    for (const { rrMs, endMs, follows } of this.intervals) {
      const holeMs = Math.max(endMs - rrMs - startMs - timeMs, Recording.LEAST_HOLE_MS);
      timeMs += rrMs + (follows || !timeMs ? 0 : holeMs);
      yield `${(timeMs / 1000).toFixed(3)},${Math.round(rrMs)}\n`;
    }
  }
}
