import type { Job } from '#runtime';
import type { SourceFile, Unpacked } from '../files/source-file.js';
import { spool, withProgress } from '../files/spool.js';
import { unpackSheet } from './workbook/sheet.js';
import { chooseMember, isNamed } from './choose-member.js';
import { withinLimits } from './limits.js';
import { withZip } from './zip.js';

/** A zip's table, or a workbook's, since that is a zip too. Also gives the name that is left for what that file holds in turn. */
export function unzip(job: Job, file: SourceFile, member?: string): Promise<[Unpacked, member: string | undefined]> {
  return withZip(file, async (zip) => {
    if (zip.paths.includes('[Content_Types].xml')) return [await unpackSheet(job, file, zip, member), undefined];
    const headOf = async (path: string): Promise<Buffer> => {
      for await (const piece of zip.read(path)) return piece;
      return Buffer.alloc(0);
    };
    const path = await chooseMember(file.name, zip.paths, member, headOf);
    const text = withProgress(job, 'unzip', zip.sizeOf(path), zip.read(path));
    const spooled = await spool(job, file.name, withinLimits(file.name, text));
    return [{ ...spooled, member: path }, member !== undefined && isNamed(path, member) ? undefined : member];
  });
}
