// Stand-ins for Web Serial and Web Bluetooth that fail as Chrome's do. Tests work them as `rig`.
(() => {
  const fail = (name) => Promise.reject(new DOMException(name, name));
  let nowMs = 0; // time passes only when a test says so
  performance.now = () => nowMs;

  class Port {
    readable = null;
    writable = null;
    getInfo = () => ({ usbVendorId: 0x2e8a, usbProductId: 5 });

    async open() {
      if (this !== rig.port || rig.isBusy) return fail("NetworkError");
      if (this.writable) return fail("InvalidStateError");
      this.renew();
      const write = (bytes) =>
        this === rig.port ? void (rig.typed += new TextDecoder().decode(bytes)) : fail("NetworkError");
      this.writable = new WritableStream({ write });
    }

    renew() {
      this.readable = new ReadableStream({ start: (stream) => (this.stream = stream) });
    }

    async close() {
      if (this.readable?.locked || this.writable.locked) throw new TypeError("a stream is locked");
      this.readable = this.writable = null;
    }
  }

  class Characteristic extends EventTarget {
    constructor(bytes) {
      super();
      this.value = new DataView(Uint8Array.from(bytes).buffer);
    }
    readValue = async () => this.value;
    startNotifications = async () => void (this.isFollowed = true);
  }

  const sensor = Object.assign(new EventTarget(), { name: "microbeat", allowed: [], found: {} });
  sensor.gatt = {
    async connect() {
      if (rig.refusals-- > 0) return fail("NetworkError");
      this.connected = true;
    },
    disconnect() {
      if (!this.connected) return;
      [this.connected, sensor.found] = [false, {}];
      sensor.dispatchEvent(new Event("gattserverdisconnected"));
    },
    async getPrimaryService(service) {
      if (!sensor.allowed.includes(service)) return fail("SecurityError");
      const table = rig.services[service];
      if (!table) return fail("NotFoundError");
      const getCharacteristic = async (uuid) =>
        uuid in table ? (sensor.found[uuid] = new Characteristic(table[uuid])) : fail("NotFoundError");
      return { getCharacteristic };
    },
  };

  const twin = new Port(); // another board of the same kind, which the user allowed earlier
  twin.open = () => Promise.reject((rig.typed += "the wrong board"));
  const rig = (window.rig = {
    port: new Port(),
    sensor,
    services: {},
    refusals: 0,
    typed: "",
    wait: (ms) => (nowMs += ms),
    send: (bytes) => rig.port.stream.enqueue(Uint8Array.from(bytes)),
    noise() {
      rig.port.stream.error(new DOMException("noise", "FramingError"));
      rig.port.renew();
    },
    replug() {
      rig.port.stream.error(new DOMException("unplugged", "NetworkError"));
      rig.port.readable = null;
      rig.port = new Port();
    },
    /** Each packet arrives at its own time, in ms from the call. */
    notify(packets) {
      const startMs = performance.now();
      for (const [ms, uuid, bytes] of packets) {
        rig.wait(startMs + ms - performance.now());
        const characteristic = sensor.found[uuid];
        if (!characteristic?.isFollowed) continue;
        characteristic.value = new DataView(Uint8Array.from(bytes).buffer);
        characteristic.dispatchEvent(new Event("characteristicvaluechanged"));
      }
    },
  });

  const serial = { requestPort: async () => rig.port, getPorts: async () => [twin, rig.port] };
  const bluetooth = {
    async requestDevice({ filters, optionalServices }) {
      sensor.allowed = [...filters[0].services, ...optionalServices];
      return sensor;
    },
  };
  Object.defineProperties(navigator, { serial: { value: serial }, bluetooth: { value: bluetooth } });
})();
