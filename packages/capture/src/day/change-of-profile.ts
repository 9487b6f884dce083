import { sameGroups, type Finding, type ProfileChoice, type Settings } from '#core';
import type { Job } from '#runtime';
import { viewOfState, type Day, type State } from '#store';
import { summaryOf } from '../rebuild/plan.js';

/** Yesterday's table under today's profile. A day only moves the counts by group, so other groups are counted afresh. */
export async function underProfile(job: Job, state: State, { profile }: Settings): Promise<State> {
  const changed = { ...state, settings: { ...state.settings, profile } };
  if (sameGroups(state, changed)) return changed;
  return { ...changed, groups: (await summaryOf(job, viewOfState(changed))).groups };
}

/** A day that is already stored is left as it is, so a profile given with it would otherwise be dropped in silence. */
export function unusedProfile({ date, settings }: Day, profile: ProfileChoice | undefined): Finding[] {
  return JSON.stringify(settings.profile) === JSON.stringify(profile) ? [] : [{ code: 'profile-unused', date }];
}

/** A stored day, as the result of running it again. */
export function runAgain(day: Day, { profile }: Settings): Day {
  return { ...day, findings: [...(day.findings ?? []), ...unusedProfile(day, profile)] };
}
