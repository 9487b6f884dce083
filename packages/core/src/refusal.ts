import { BaliseError, type ErrorCode } from './errors.js';
import { sentenceOf, type Finding } from './findings/finding.js';

/** Refuses the input for one finding, which `--allow-shrink` would have let through. */
export function refusalFor(code: ErrorCode, finding: Finding, hint: string, groups?: readonly string[]): BaliseError {
  return new BaliseError(code, sentenceOf(finding), hint, { groups, findings: [finding], flags: '--allow-shrink' });
}

/** The findings of a refusal that a flag has lifted. */
export function liftedBy(flag: string, { findings = [] }: BaliseError): Finding[] {
  return findings.map((finding) => ({ ...finding, allowedBy: flag }));
}
