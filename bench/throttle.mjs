// usage: node throttle.mjs SHARE PID…
// Holds each process to a share of a core, by stopping and continuing it, until this one gets SIGTERM.
import { readFileSync } from 'node:fs';

const TICK_MS = 10;
const [share, ...pids] = process.argv.slice(2).map(Number);

/** Of all its threads. Linux counts in hundredths of a second. */
function processorMs(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ')[1].split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

const held = pids.map((pid) => ({ pid, used: processorMs(pid), credit: 0, isStopped: false }));
let last = performance.now();
setInterval(() => {
  const elapsed = performance.now() - last;
  last += elapsed;
  for (const each of held) {
    const used = processorMs(each.pid);
    // An idle process saves up no more than one tick, or it would later run at full speed.
    each.credit = Math.min(TICK_MS, each.credit + share * elapsed - (used - each.used));
    each.used = used;
    if (each.isStopped === each.credit < 0) continue;
    each.isStopped = !each.isStopped;
    process.kill(each.pid, each.isStopped ? 'SIGSTOP' : 'SIGCONT');
  }
}, TICK_MS);

process.on('SIGTERM', () => {
  for (const pid of pids) process.kill(pid, 'SIGCONT');
  process.exit();
});
console.log('holding');
