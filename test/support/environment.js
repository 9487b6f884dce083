// Jest's environment, with fast built-ins. In its sandbox each use of a global goes through a proxy, which makes a loop
// that calls Math or Buffer many times slower. A constant of the same name is found first, and directly.
import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

/** Only those that no test replaces: not Date, nor the timers. */
const BUILT_INS = `Array, ArrayBuffer, BigInt, Boolean, Buffer, DataView, Error, Float64Array, Int32Array, JSON, Map, Math,
  Number, Object, Promise, Reflect, RegExp, Set, String, Symbol, Uint8Array, Uint16Array, Uint32Array, WeakMap`;

export default class Environment extends TestEnvironment {
  constructor(...args) {
    super(...args);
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
}
