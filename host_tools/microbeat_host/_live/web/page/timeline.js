"use strict";

const SAMPLE_MS = 4;

/** One time for a whole recording, from a board whose own time wraps and may start again. */
class Timeline {
  static LATEST_BEAT_MS = 4000; // no beat is announced longer than this after its R peak
  static SLACK_MS = 10000; // how long data may wait in buffers on its way here
  static LEAST_RESTART_MS = 1000;

  #boardMs = null; // the latest time seen, on the board's clock
  #latestMs = 0; // the same on ours
  #seenMs = 0; // and on the browser's
  #ecgEndMs = 0;
  #interrupted = false;

  /** The link was down, so the board may have restarted unseen. */
  interrupt() {
    this.#interrupted = true;
  }

  placeEcg(boardMs, samples) {
    const timeMs = this.#place(boardMs, this.#ecgEndMs);
    this.#ecgEndMs = timeMs + samples * SAMPLE_MS;
    return timeMs;
  }

  placeBeat(boardMs) {
    return this.#place(boardMs, this.#latestMs - Timeline.LATEST_BEAT_MS);
  }

  #place(boardMs, earliestMs) {
    const nowMs = performance.now();
    let timeMs = (this.#latestMs = this.#boardMs === null ? boardMs : this.#latestMs);
    if (this.#boardMs !== null) {
      timeMs += ((boardMs - this.#boardMs) << 2) >> 2; // the board's clock has 30 bits
      const expectedMs = this.#latestMs + Math.round(nowMs - this.#seenMs);
      if (this.#interrupted) earliestMs = Math.max(earliestMs, expectedMs - Timeline.SLACK_MS);
      if (timeMs < earliestMs || timeMs > expectedMs + Timeline.SLACK_MS) {
        timeMs = Math.max(expectedMs, this.#ecgEndMs + Timeline.LEAST_RESTART_MS);
        timeMs += (boardMs - timeMs) & (SAMPLE_MS - 1);
      }
    }
    this.#interrupted = false;
    if (timeMs >= this.#latestMs) {
      [this.#boardMs, this.#latestMs, this.#seenMs] = [boardMs, timeMs, nowMs];
    }
    return timeMs;
  }
}
