import { BaliseError } from '#core';
import type { Control } from '#runtime';
import { changeReport } from './change-report/change-report.js';
import { countAndExport, type Changes } from './changes/changes.js';
import type { ChangesOptions } from './jobs.js';
import { checkOutputFile, replaceFile } from './output/output-file.js';

/** The net changes between two dates, read from the changes of the days between them alone. */
export async function changes(options: ChangesOptions, control: Control = {}): Promise<Changes> {
  const { output, ...rest } = options;
  if (output === undefined || !/\.html?$/i.test(output)) {
    if (options.lang === undefined) return countAndExport(options, control);
    throw new BaliseError('USAGE', '--lang applies only to a report.', 'Name one with --out report.html.');
  }
  if (options.typed === true) throw new BaliseError('USAGE', '--typed does not apply to a report.', 'Leave it out.');
  await checkOutputFile(output);
  const page = await changeReport(rest, control);
  const counts = await countAndExport(rest, control);
  await replaceFile(output, Buffer.from(page));
  return { ...counts, output };
}
