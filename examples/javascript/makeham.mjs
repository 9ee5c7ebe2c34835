// The C ABI as WebAssembly. It imports nothing and has no allocator, so the host lays out its memory.

const MESSAGE_LEN = 256;
const PAGE = 65536;

/** An empty array. */
export const none = new Float64Array();

/** Stands for a number that a function returns through a pointer; `call` sets its `value`. */
export const result = (Type) => ({ Type, value: undefined });

/**
 * Loads the bytes of makeham.wasm, and returns `call(name, ...arguments)`. The arguments are those
 * of makeham.h, with one typed array for an array and its length, and without the message.
 * Arrays are copied in and back; a status other than MKH_OK throws.
 */
export async function load(bytes) {
  const { exports } = (await WebAssembly.instantiate(bytes)).instance;
  const { memory } = exports;
  // All that lies beyond the module's own memory is ours, and is used afresh by each call.
  const start = memory.buffer.byteLength;

  return function call(name, ...args) {
    let end = start;
    const afterwards = [];
    const place = (array) => {
      const address = end;
      end += Math.ceil(array.byteLength / 8) * 8;
      memory.grow(Math.max(0, Math.ceil((end - memory.buffer.byteLength) / PAGE)));
      // Growing detaches every view of the memory, so none is kept.
      const view = () => new array.constructor(memory.buffer, address, array.length);
      view().set(array);
      afterwards.push(() => array.set(view()));
      return address;
    };
    const expand = (argument) => {
      if (typeof argument === "number") return [argument];
      if (ArrayBuffer.isView(argument)) return [place(argument), argument.length];
      const cell = new argument.Type(1);
      const address = place(cell);
      afterwards.push(() => (argument.value = cell[0]));
      return [address];
    };

    const message = new Uint8Array(MESSAGE_LEN);
    const expanded = [...args, message].flatMap(expand);
    if (expanded.length !== exports[name]?.length) {
      throw new TypeError(`there is no function ${name} with these arguments`);
    }
    const status = exports[name](...expanded);
    afterwards.forEach((copyBack) => copyBack());
    if (status !== 0) {
      const reason = new TextDecoder().decode(message.subarray(0, message.indexOf(0)));
      throw Object.assign(new Error(reason), { status });
    }
  };
}
