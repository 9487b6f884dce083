// Jest's environment, with fast built-ins. In its sandbox each use of a global goes through a proxy, which makes a loop
// that calls Math or Buffer many times slower. A constant of the same name is found first, and directly.
import { setTimeout as sleep } from 'node:timers/promises';
import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

/** Only those that no test replaces: not Date, nor the timers. */
const BUILT_INS = `Array, ArrayBuffer, BigInt, Boolean, Buffer, DataView, Error, Float64Array, Int32Array, JSON, Map, Math,
  Number, Object, Promise, Reflect, RegExp, Set, String, Symbol, Uint8Array, Uint16Array, Uint32Array, WeakMap`;

/** How long what a test file has closed is given to end. */
const CLOSING_MS = 5000;

/** The kinds of handle that keep this process alive, less those of `before`. */
function handlesBeyond(before) {
  const known = [...before];
  return process.getActiveResourcesInfo().filter((kind) => {
    const at = known.indexOf(kind);
    if (at >= 0) known.splice(at, 1);
    return at < 0;
  });
}

export default class Environment extends TestEnvironment {
  #handlesAtStart = process.getActiveResourcesInfo();
  #testPath;
  #responses = [];

  constructor(...args) {
    super(...args);
    this.#testPath = args[1].testPath;
    this.global.fetch = async (...request) => {
      const response = await fetch(...request);
      this.#responses.push(response);
      return response;
    };
    runInContext(`const { ${BUILT_INS} } = globalThis;`, this.getVmContext());
    // Node's own errors come from outside the sandbox. Libraries that test for an Error would wrap them, and lose their code.
    const Sandboxed = this.global.Error;
    Object.defineProperty(Sandboxed, Symbol.hasInstance, {
      value(value) {
        return (
          Function.prototype[Symbol.hasInstance].call(this, value) || (this === Sandboxed && value instanceof Error)
        );
      },
    });
  }

  /** Jest says only that some worker would not exit. This names the test file that left something running. */
  async teardown() {
    // A test may want only a status. A long body that nobody reads keeps its socket open, even once its server is gone.
    await Promise.allSettled(this.#responses.map(({ body }) => body?.cancel()));
    const left = () => handlesBeyond(this.#handlesAtStart);
    for (const end = Date.now() + CLOSING_MS; left().length > 0 && Date.now() < end;) await sleep(20);
    if (left().length > 0) process.stderr.write(`${this.#testPath} left running: ${left().join(', ')}\n`);
    await super.teardown();
  }
}
