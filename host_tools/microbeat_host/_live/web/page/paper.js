"use strict";

/** The last seconds of a recording on ECG paper, which moves at 25 mm/s. */
class Paper {
  static HEIGHT_MM = 40;
  static MM_PER_SAMPLE = 0.1;
  static BEHIND = 75; // samples that wait beyond the edge, so that blocks arrive unseen

  mmPerUnit = 10;
  #edge = 0; // the sample at the right edge
  #middle = 0; // the value at half the height
  #drawnMs = 0;

  constructor(canvas) {
    this.canvas = canvas;
  }

  draw(recording, nowMs) {
    const { canvas } = this;
    const width = (canvas.width = Math.round(canvas.clientWidth * devicePixelRatio));
    const height = (canvas.height = Math.round(canvas.clientHeight * devicePixelRatio));
    const mm = Math.max(height / Paper.HEIGHT_MM, 1);
    const pace = mm * Paper.MM_PER_SAMPLE;
    const seconds = Math.min((nowMs - this.#drawnMs) / 1000, 0.5);
    this.#drawnMs = nowMs;
    this.#advance(recording.end, seconds);

    const first = Math.floor(this.#edge - width / pace);
    const length = Math.ceil(width / pace) + 2;
    const values = Array.from({ length }, (_, i) => recording.value(first + i));
    this.#fit(values.filter(Number.isFinite), seconds);
    const x = (i) => width - (this.#edge - first - i) * pace;
    const y = (value) => height / 2 - (value - this.#middle) * this.mmPerUnit * mm;

    this.#rule(mm, this.#edge * Paper.MM_PER_SAMPLE - width / mm);
    const [trace, dots] = [new Path2D(), new Path2D()];
    values.forEach((value, i) => {
      trace[Number.isFinite(values[i - 1]) ? "lineTo" : "moveTo"](x(i), y(value)); // NaN is skipped
      if (recording.beats.has(first + i)) {
        dots.moveTo(x(i), 2.5 * mm);
        dots.lineTo(x(i), 2.5 * mm + 0.1);
      }
    });
    this.#stroke(trace, "--ink", 1.7);
    this.#stroke(dots, "--red", 8);
  }

  /** Keeps to real time, and drifts towards the newest samples. It never passes them. */
  #advance(end, seconds) {
    const perSecond = 1000 / SAMPLE_MS;
    const late = end - Paper.BEHIND - this.#edge;
    const step = Math.abs(late) > perSecond ? late : seconds * (perSecond + late);
    this.#edge = Math.min(this.#edge + step, end);
  }

  /** Halves or doubles the gain, as an ECG machine does, when the trace is too tall or small. */
  #fit(values, seconds) {
    if (values.length < 2000 / SAMPLE_MS) return void (this.#middle = values[0] ?? this.#middle);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const share = () => ((high - low) * this.mmPerUnit) / Paper.HEIGHT_MM;
    while (share() > 0.85) this.mmPerUnit /= 2;
    while (share() < 0.35 && this.mmPerUnit < 20) this.mmPerUnit *= 2;
    this.#middle += ((low + high) / 2 - this.#middle) * Math.min(2 * seconds, 1);
  }

  /** The squares, of 1 and 5 mm. Rectangles are much cheaper to draw than lines. */
  #rule(mm, leftMm) {
    const { width, height } = this.canvas;
    const context = this.canvas.getContext("2d");
    const thick = Math.round(devicePixelRatio) || 1;
    for (const [step, colour] of [[1, "--fine"], [5, "--bold"]]) {
      context.fillStyle = getComputedStyle(this.canvas).getPropertyValue(colour);
      for (let x = -(leftMm % step) * mm; x < width; x += step * mm) {
        context.fillRect(Math.round(x), 0, thick, height);
      }
      for (let y = step * mm; y < height; y += step * mm) {
        context.fillRect(0, Math.round(y), width, thick);
      }
    }
  }

  #stroke(path, colour, widthPx) {
    const context = this.canvas.getContext("2d");
    context.strokeStyle = getComputedStyle(this.canvas).getPropertyValue(colour);
    context.lineWidth = widthPx * devicePixelRatio;
    context.lineCap = context.lineJoin = "round";
    context.stroke(path);
  }
}
