import type { Run } from '../api/resources';
import type { ActivitySpan, TargetOutcome, TrialResult } from '../training/types';

/** One file that opens offline. It carries its policy; a server also sends that as a header, which forbids framing. */
export interface Page {
  html: string;
  contentSecurityPolicy: string;
}

export interface RunReport {
  run: Run;
  /** Empty unless the run has succeeded. */
  targets: Record<string, TargetOutcome>;
  trials: TrialResult[];
  spans: ActivitySpan[];
  recipe: string;
}
