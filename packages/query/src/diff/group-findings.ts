import { summaryOf } from '#capture';
import {
  localLosses,
  meaningOf,
  objectToShrink,
  profileFindings,
  requireGroupColumns,
  type Finding,
  type ProfileChoice,
} from '#core';
import type { Job } from '#runtime';
import type { View } from '#store';

/** What the guard would say of the groups, were `after` the day that follows `before`. This reads both tables. */
export async function groupFindings(
  job: Job,
  profile: ProfileChoice,
  before: View & { readonly name: string },
  after: View & { readonly name: string },
): Promise<Finding[]> {
  const [old, current] = [before, after].map((side) => ({ ...side, settings: { ...side.settings, profile } }));
  for (const side of [old, current]) requireGroupColumns(side.name, side);
  const [was, is] = [await summaryOf(job, old), await summaryOf(job, current)];
  const meaning = meaningOf({ profile });
  const objection = objectToShrink(after.name, was, is, meaning);
  return [...(objection?.findings ?? []), ...profileFindings(current), ...localLosses(was, is, meaning)];
}
