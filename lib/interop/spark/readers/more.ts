import type { StageReader } from '../step';

/** More readers, by the name of the class under `ml.`. */
export const moreReaders: Record<string, StageReader> = {};
