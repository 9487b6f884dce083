// With no earlier run to go by, Jest starts the largest files first. These are short files that run long: started
// last, they would leave a core idle at the end.
import Sequencer from '@jest/test-sequencer';

const LONG = /(fifty-days|simulation|unattended|real-data|two-nodes|seaweedfs|cluster\/failures)\.test\.ts$/;

export default class LongFirst extends Sequencer {
  async sort(tests) {
    const sorted = await super.sort(tests);
    return sorted.toSorted((a, b) => LONG.test(b.path) - LONG.test(a.path));
  }
}
