import type { Exporters } from '../scope';
import { DATES } from './dates';
import { DECISIONS } from './decisions';
import { FEATURES } from './features';
import { LINEAR } from './linear';
import { NEURAL } from './neural';
import { TREES } from './trees';

/** A stage whose class is not here is refused by name. */
export const EXPORTERS: Exporters = { ...FEATURES, ...DATES, ...LINEAR, ...NEURAL, ...TREES, ...DECISIONS };
