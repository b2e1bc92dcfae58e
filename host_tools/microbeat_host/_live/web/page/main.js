"use strict";

const $ = (id) => document.getElementById(id);

/** The only way by which words reach the page, so that a board's can never become markup. */
function say(id, text) {
  if ($(id).textContent !== String(text ?? "–")) $(id).textContent = text ?? "–";
}

const REMEDIES = new Map([
  ["good", "The beats are clear."],
  ["lead-off", "An electrode is off. Press all three on, and check their clips and the cable."],
  ["no-signal", "No beats. Check the OUTPUT wire, and move LA down to the lowest left ribs."],
  ["hum", "Mains hum. Move away from chargers and mains cables, and press the RL electrode on."],
  ["clipped", "The signal is too large. Keep still. If it stays, move RA and LA closer together."],
  ["noisy", "The beats are in doubt. Keep still, tape the cable down, and use fresh electrodes."],
  ["no-contact", "There is no rate. Press the electrodes on and keep still."],
  ["no-data", "The board is silent. Check its power, and that microbeat is flashed on it."],
]);
const NO_ECG = "This sensor sends no ECG. For it, flash the board with --set ble_raw=true";
const LOW_PERCENT = 10;
const FRAME_MS = 25; // at least: half the usual rate spares a phone's battery
const NOTICE_MS = 60000;
const TACHOGRAM = 64; // intervals

const paper = new Paper($("paper"));
let recording = new Recording();
let running = null; // stops the link
let savedSeconds = Infinity; // of a board's recording; the demo has nothing to lose
let readingMs = null; // when the last one came, or else the connection
let readingEnd = 0; // where the ECG ended then
let drawnEnd = 0; // and at the last frame

/** What a link tells the user. */
const display = {
  name: (name) => say("name", name ?? ""),
  offersEcg: (does) => say("blank", does ? "Waiting for the ECG…" : NO_ECG),

  state(text) {
    say("state", text);
    readingMs ??= performance.now();
  },

  reading(bpm, quality = "") {
    [readingMs, readingEnd] = [performance.now(), recording.end];
    say("bpm", bpm || null);
    say("quality", quality);
    say("remedy", REMEDIES.get(quality) ?? "");
    $("quality").classList.toggle("good", quality === "good");
    showIntervals(Boolean(bpm));
  },

  rhythm(word) {
    $("rhythm-figure").hidden = false;
    say("rhythm", word === "-" ? null : word);
  },

  battery(percent) {
    $("battery").hidden = percent === null;
    $("battery").classList.toggle("low", percent <= LOW_PERCENT);
    say("percent", `${percent} %`);
  },

  /** The three latest are shown, each for a minute. */
  notice(text) {
    const item = Object.assign(document.createElement("li"), { textContent: text });
    const others = [...$("notices").children].filter((each) => each.textContent !== text);
    $("notices").replaceChildren(...others.slice(-2), item);
    setTimeout(() => item.remove(), NOTICE_MS);
  },
};

function showIntervals(areCurrent) {
  const hrv = areCurrent ? recording.hrv() : null;
  const latest = recording.intervals.slice(-TACHOGRAM);
  say("rr", areCurrent ? latest.at(-1)?.rrMs.toFixed() : null);
  say("rmssd", hrv?.rmssd.toFixed());
  say("sdnn", hrv?.sdnn.toFixed());
  const lengths = latest.map((each) => each.rrMs);
  const [low, high] = [Math.min(...lengths) - 20, Math.max(...lengths) + 20];
  const points = latest.map(({ rrMs, follows }, i) => {
    const x = 100 - (100 * (latest.length - 1 - i)) / TACHOGRAM;
    return `${follows && i ? "L" : "M"}${x} ${(100 * (high - rrMs)) / (high - low)}h0`;
  });
  $("tachogram").setAttribute("d", points.join(""));
}

function refresh() {
  const hasEcg = recording.first !== null;
  const seconds = Math.floor(recording.seconds);
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  say("length", seconds ? clock : "");
  say("scale", `25 mm/s${recording.countsPerMv ? `, ${paper.mmPerUnit} mm/mV` : ""}`);
  $("blank").hidden = hasEcg;
  $("save-ecg").disabled = !hasEcg;
  $("save-rr").disabled = !recording.intervals.length;
  // An emulator can be slower than real time, so a reading is not late while its ECG still comes.
  const isOnTime = (recording.end - readingEnd) * SAMPLE_MS < SILENT_MS;
  if (running && recording.end > drawnEnd && isOnTime) readingMs = performance.now();
  drawnEnd = recording.end;
  if (readingMs !== null && performance.now() - readingMs > SILENT_MS) {
    display.reading(null, "no-data");
    say("rhythm", null);
  }
}

function animate(nowMs) {
  paper.draw(recording, nowMs);
  refresh();
  if (running) setTimeout(requestAnimationFrame, FRAME_MS, animate);
}

const hasUnsaved = () => recording.seconds > savedSeconds;

/** Runs a link on a new recording, until it ends or is stopped. */
async function run(listen, isBoard) {
  if (running || (hasUnsaved() && !confirm("Discard the recording that you have not saved?"))) return;
  recording = new Recording();
  savedSeconds = isBoard ? 0 : Infinity;
  $("notices").replaceChildren();
  $("battery").hidden = $("rhythm-figure").hidden = true;
  display.name("");
  display.offersEcg(true);
  display.reading(null);
  setRunning(new AbortController(), "connecting…");
  try {
    await listen(recording, display, running.signal);
  } catch (error) {
    const advice = "Close any other program or app that is connected to the board.";
    if (!running.signal.aborted) display.notice(`Cannot connect (${error.message}). ${advice}`);
  }
  display.reading(null);
  say("rhythm", null);
  say("blank", "Connect a board, or try the demo.");
  setRunning(null, "stopped");
}

function setRunning(controller, state) {
  running = controller;
  readingMs = null;
  say("state", state);
  $("stop").hidden = !running;
  $("start").hidden = Boolean(running);
  requestAnimationFrame(animate);
  stayAwake();
}

/** A phone whose screen goes off soon stops listening. */
async function stayAwake() {
  const signal = running?.signal;
  const lock = signal && (await navigator.wakeLock?.request().catch(ignore));
  while (lock && !lock.released && running?.signal === signal) await sleep(RETRY_MS);
  lock?.release();
}

/** `choose` opens the browser's own list of devices. */
async function connect(choose, listen) {
  try {
    await run(listen.bind(null, await choose()), true);
  } catch (error) {
    display.notice(error.message);
  }
}

function save(pieces, suffix, isAll) {
  const link = document.createElement("a");
  link.download = `microbeat-${localDate()}${suffix}`;
  link.href = URL.createObjectURL(new Blob([...pieces], { type: "text/csv" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), NOTICE_MS);
  if (isAll) savedSeconds = Math.max(savedSeconds, recording.seconds);
}

function showWhatIsLacking() {
  $("bluetooth").disabled = !navigator.bluetooth;
  $("serial").disabled = !navigator.serial;
  const lacking = [
    !navigator.bluetooth &&
      "This browser has no Web Bluetooth. Chrome and Edge have it on Android, Windows and macOS, " +
        "and on Linux after enabling chrome://flags/#enable-experimental-web-platform-features.",
    !navigator.serial && "This browser has no Web Serial, for USB. Chrome and Edge have it on a computer.",
  ].filter(Boolean);
  const insecure = "A browser offers Bluetooth and USB only to a page on HTTPS or on localhost.";
  say("lacking", isSecureContext ? lacking.join(" ") : insecure);
  $("lacking").hidden = !lacking.length;
}

$("bluetooth").onclick = () => connect(chooseSensor, listenBluetooth);
$("serial").onclick = () => connect(() => navigator.serial.requestPort(), listenSerial);
$("emulator").onclick = () => run(listenEmulator, true);
$("emulator").hidden = !["127.0.0.1", "localhost"].includes(location.hostname);
$("demo").onclick = () => run(listenDemo, false);
$("stop").onclick = () => running.abort();
$("save-ecg").onclick = () => save(recording.ecgFile(), ".csv", true);
$("save-rr").onclick = () => save(recording.rrFile(), ".rr.csv", recording.first === null);
addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault());
document.addEventListener("visibilitychange", stayAwake);
new ResizeObserver(() => paper.draw(recording, performance.now())).observe($("paper"));
showWhatIsLacking();
