import { Presets, SingleBar } from 'cli-progress';
import { formatBytes } from '#core';
import type { Progress } from '#runtime';
import type { ProgressView } from './session.js';

function pace({ done, total, unit, waitingFor }: Progress, seconds: number): string {
  if (waitingFor !== undefined) return `for ${waitingFor}`;
  if (done === 0 || seconds === 0) return '';
  const rate = done / seconds;
  const amount = (count: number): string => (unit === 'bytes' ? formatBytes(count) : `${Math.round(count)} ${unit}`);
  const left = Math.ceil((total - done) / rate);
  const timeLeft = total < done ? '' : `, ${left >= 60 ? `${Math.floor(left / 60)} min ` : ''}${left % 60} s left`;
  return `${amount(done)}, ${amount(rate)}/s${timeLeft}`;
}

/** One bar that follows the stages, and is wiped when it is closed. A later stage draws it again. */
export function progressBar(): ProgressView {
  const bar = new SingleBar(
    {
      format: '{stage} {bar} {percentage}%  {pace}',
      barsize: 24,
      clearOnComplete: true,
      linewrap: false,
      stream: process.stderr,
    },
    Presets.shades_classic,
  );
  let current: { stage: string; began: number } | undefined;
  return {
    update(progress) {
      const { stage, done, total } = progress;
      if (current === undefined) bar.start(1, 0, { stage, pace: '' });
      if (current?.stage !== stage || done === 0) current = { stage, began: performance.now() };
      bar.update(total === 0 ? 0 : done / total, {
        stage: stage.padEnd(8),
        pace: pace(progress, (performance.now() - current.began) / 1000),
      });
    },
    close() {
      bar.stop();
      current = undefined;
    },
  };
}
