"use strict";

// Each `listen…` feeds a recording and a display until its `signal` is aborted. It throws if its
// first connection fails, and after that reconnects by itself.

const RETRY_MS = 1000;
const SILENT_MS = 3000; // a board sends a reading every second
const DATE_EVERY_MS = 60000; // a restart makes it forget
const FIRST_BLUETOOTH_TRIES = 3;
const OPTIONS = new URLSearchParams(location.search);
const BAUD = Number(OPTIONS.get("baud")) || 115200;
const EMULATOR_PORT = Number(OPTIONS.get("emulator")) || 2040;
const GREETING = "\nplotter off\nstatus\n"; // a first newline ends any noise that the board heard
const PASSING_ERRORS = ["BreakError", "BufferOverrunError", "FramingError", "ParityError"];

const HEART_RATE = [0x180d, 0x2a37]; // a service and its characteristic
const MAKER = [0x180a, 0x2a29];
const BATTERY = [0x180f, 0x2a19];
const FRAMES = ["6e400001-b5a3-f393-e0a9-e50e24dcca9e", "6e400003-b5a3-f393-e0a9-e50e24dcca9e"];

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const ignore = () => null;

/** As in 20260131T235959. */
function localDate() {
  const now = new Date();
  const local = new Date(now - now.getTimezoneOffset() * 60000);
  return local.toISOString().slice(0, 19).replace(/[-:]/g, "");
}

/** Calls `visit(connected)` again and again. A visit lasts as long as its connection. */
async function keepConnected(visit, firstTries, decoder, signal) {
  let hasConnected = false;
  const connected = () => {
    hasConnected = true;
    decoder.display.state("connected");
  };
  for (let tries = 1; !signal.aborted; tries++) {
    try {
      await visit(connected);
    } catch (error) {
      if (!hasConnected && tries === firstTries) throw error;
    }
    if (signal.aborted) return;
    if (hasConnected) decoder.display.state("reconnecting…");
    decoder.interrupt();
    await sleep(RETRY_MS);
  }
}

async function listenSerial(port, recording, display, signal) {
  const decoder = new LineDecoder(recording, display);
  const asked = { ecg: false };
  // A board that is plugged in again is a new port of the same kind.
  const kind = (each) => JSON.stringify(each.getInfo());
  const others = (await navigator.serial.getPorts()).filter((each) => each !== port);
  const visit = async (connected) => {
    const ports = await navigator.serial.getPorts();
    port = ports.find((each) => !others.includes(each) && kind(each) === kind(port)) ?? port;
    await port.open({ baudRate: BAUD, bufferSize: 65536 });
    connected();
    await converse(port, decoder, asked, signal).finally(() => port.close());
  };
  await keepConnected(visit, 1, decoder, signal);
}

/** The console of `microbeat emulate`, which a browser cannot open as a serial port. */
async function listenEmulator(recording, display, signal) {
  const decoder = new LineDecoder(recording, display);
  const asked = { ecg: false };
  const visit = async (connected) => {
    const socket = new WebSocket(`ws://127.0.0.1:${EMULATOR_PORT}`);
    socket.binaryType = "arraybuffer";
    await new Promise((resolve, reject) => {
      socket.onopen = resolve;
      socket.onclose = () => reject(new Error("is microbeat emulate running?"));
    });
    const readable = new ReadableStream({
      start(stream) {
        socket.onmessage = ({ data }) => stream.enqueue(data);
        socket.onclose = () => stream.error(new Error("closed"));
      },
      cancel: () => (socket.onmessage = null),
    });
    const writable = new WritableStream({ write: (bytes) => socket.send(bytes) });
    connected();
    await converse({ readable, writable }, decoder, asked, signal).finally(() => socket.close());
  };
  await keepConnected(visit, 1, decoder, signal);
}

/** Asks for the ECG whenever it is off, leaves it as it was found, and dates the board's logs. */
async function converse(port, decoder, asked, signal) {
  const writer = port.writable.getWriter();
  const send = (text) => writer.write(new TextEncoder().encode(text)).catch(ignore);
  let dateDueMs = 0;
  decoder.onStatus = ({ raw, log }) => {
    if (log && performance.now() >= dateDueMs) {
      dateDueMs = performance.now() + DATE_EVERY_MS;
      send(`\ndate ${localDate()}\n`);
    }
    if (raw !== "off") return;
    asked.ecg = true;
    send("\nraw on\n");
  };
  send(GREETING);
  const greeter = setInterval(() => {
    if (performance.now() - decoder.heardMs > SILENT_MS) send(GREETING);
  }, SILENT_MS);
  try {
    while (await readPort(port, decoder, signal));
  } finally {
    clearInterval(greeter);
    if (asked.ecg && signal.aborted) send("\nraw off\n");
    await Promise.race([writer.close().catch(ignore), sleep(RETRY_MS)]);
    writer.releaseLock();
  }
}

/** Returns true after an error that leaves the port open, such as noise on a UART. */
async function readPort(port, decoder, signal) {
  const reader = port.readable.getReader();
  const cancel = () => reader.cancel().catch(ignore);
  signal.addEventListener("abort", cancel);
  try {
    for (let read; !signal.aborted && !(read = await reader.read()).done; ) {
      decoder.feed(new TextDecoder("latin1").decode(read.value));
    }
    return false;
  } catch (error) {
    return PASSING_ERRORS.includes(error.name);
  } finally {
    signal.removeEventListener("abort", cancel);
    reader.releaseLock();
  }
}

function chooseSensor() {
  return navigator.bluetooth.requestDevice({
    filters: [{ services: [HEART_RATE[0]] }],
    optionalServices: [MAKER[0], BATTERY[0], FRAMES[0]],
  });
}

async function listenBluetooth(device, recording, display, signal) {
  const decoder = new PacketDecoder(recording, display);
  const disconnect = () => device.gatt.disconnect(); // which also calls off an attempt
  signal.addEventListener("abort", disconnect);
  display.name(device.name);
  const visit = async (connected) => {
    const listeners = new AbortController();
    const on = (target, type, take) =>
      target.addEventListener(type, take, { signal: listeners.signal });
    try {
      await device.gatt.connect();
      const ended = new Promise((resolve) => on(device, "gattserverdisconnected", resolve));
      await subscribe(device.gatt, decoder, on);
      if (signal.aborted) return;
      connected();
      await ended;
    } finally {
      listeners.abort();
      disconnect();
    }
  };
  await keepConnected(visit, FIRST_BLUETOOTH_TRIES, decoder, signal);
}

async function subscribe(server, decoder, on) {
  const find = async ([service, uuid]) =>
    (await server.getPrimaryService(service)).getCharacteristic(uuid);
  const findIfThere = (uuids) =>
    find(uuids).catch((error) => (error.name === "NotFoundError" ? null : Promise.reject(error)));
  const follow = (characteristic, take) => {
    on(characteristic, "characteristicvaluechanged", (event) => take(event.target.value));
    return characteristic.startNotifications();
  };

  // Other makers put other things on the Nordic UART Service.
  const frames = await findIfThere(FRAMES);
  const maker = frames && (await (await findIfThere(MAKER))?.readValue());
  decoder.hasFrames = Boolean(maker) && new TextDecoder().decode(maker) === "microbeat";
  decoder.display.offersEcg(decoder.hasFrames);
  await follow(await find(HEART_RATE), (packet) => decoder.onMeasurement(packet));
  if (decoder.hasFrames) await follow(frames, (frame) => decoder.onFrame(frame));

  const battery = await findIfThere(BATTERY);
  if (!battery) return;
  const show = (level) => level.byteLength && decoder.display.battery(level.getUint8(0));
  await follow(battery, show).catch(ignore); // not every strap's notifies
  await battery.readValue().then(show, ignore);
}

/** Plays the simulated firmware's lines round and round, each no sooner than its own time. */
async function listenDemo(recording, display, signal) {
  const decoder = new LineDecoder(recording, display);
  display.state("playing");
  for (;;) {
    const startMs = performance.now();
    for (const text of DEMO.split("\n")) {
      const waitMs = startMs + Number(parseLine(text)?.fields.t) - performance.now();
      if (waitMs > 0) await sleep(waitMs);
      if (signal.aborted) return;
      decoder.feed(`${text}\n`);
    }
  }
}
