export interface Failure {
  message: string;
  /** Whether it is transient, as an outage is and bad input is not. Stored histories hold this name. */
  mayPass: boolean;
}

/** Bad input comes back as a value, because the engine retries whatever is thrown. */
export type Outcome<Value> = { value: Value } | { failure: Failure };
