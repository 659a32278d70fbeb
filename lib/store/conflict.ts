import { InputError } from '../base/errors';

/** A request that is sound, but that what is stored or running forbids for now. */
export class ConflictError extends InputError {}
