// Loads a Functions app as Azure's Node worker does: by supplying the module `@azure/functions-core`.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import type { Log, LogLevel } from './log';

/** A value as it crosses between the Functions host and its worker. */
export type TypedData = { string?: string; json?: string; int?: number; double?: number; bytes?: Uint8Array };

export interface Binding {
  name: string;
  type: string;
  direction: 'in' | 'out';
  route?: string;
  methods?: string[];
  path?: string;
  source?: string;
  schedule?: string;
  runOnStartup?: boolean;
}

interface Metadata {
  name: string;
  bindings: Record<string, Binding>;
  retryOptions?: unknown;
}

export interface AppFunction {
  name: string;
  trigger: Binding;
  metadata: Metadata;
  handler: Handler;
}

export interface Invocation {
  id?: string;
  input: TypedData;
  triggerMetadata?: Record<string, TypedData>;
}

type Handler = (...inputs: unknown[]) => unknown;

interface ProgrammingModel {
  getCapabilities(capabilities: object): Promise<{ HttpUri?: string }>;
  getInvocationModel(context: object): {
    getArguments(): Promise<{ context: unknown; inputs: unknown[] }>;
    invokeFunction(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown>;
    getResponse(context: unknown, result: unknown): Promise<{ returnValue?: TypedData | null }>;
  };
}

const TRIGGERS = ['http', 'blob', 'eventGrid', 'timer', 'warmup', 'orchestration', 'activity'] as const;
export type TriggerKind = (typeof TRIGGERS)[number];

export const asJson = (value: unknown): TypedData => ({ json: JSON.stringify(value ?? null) });

export function unsupported(what: string): Error {
  return new Error(`The embedded host does not support ${what}.`);
}

export class App {
  /** What a `durableClient` input receives. */
  durableClient?: TypedData;
  private readonly functions: AppFunction[] = [];
  private model?: ProgrammingModel;

  constructor(
    folder: string,
    private readonly log: Log,
  ) {
    const { main } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8')) as { main: string };
    this.supplyCore();
    Module.createRequire(__filename)(path.resolve(folder, main));
  }

  /** In the order of their registration. */
  all(kind: TriggerKind): AppFunction[] {
    return this.functions.filter(({ trigger }) => trigger.type === `${kind}Trigger`);
  }

  find(kind: TriggerKind, name: string): AppFunction | undefined {
    return this.all(kind).find((candidate) => candidate.name === name);
  }

  get(kind: TriggerKind, name: string): AppFunction {
    const found = this.find(kind, name);
    if (!found) throw new Error(`The app has no ${kind} function named "${name}".`);
    return found;
  }

  capabilities(): Promise<{ HttpUri?: string }> {
    return this.programmingModel.getCapabilities({});
  }

  /** Runs a function, and gives what it returned as JSON's kind of value. */
  async invoke(target: AppFunction, invocation: Invocation): Promise<unknown> {
    const { metadata, trigger, handler } = target;
    const invocationId = invocation.id ?? randomUUID();
    const inputData = Object.values(metadata.bindings)
      .filter(({ direction }) => direction === 'in')
      .map(({ name }) => ({ name, data: name === trigger.name ? invocation.input : this.durableClient }));
    const request = { invocationId, inputData, triggerMetadata: invocation.triggerMetadata ?? {} };
    const model = this.programmingModel.getInvocationModel({ invocationId, metadata, request, log: this.coreLog });
    const { context, inputs } = await model.getArguments();
    const { returnValue } = await model.getResponse(context, await model.invokeFunction(context, inputs, handler));
    if (returnValue?.bytes) throw unsupported(`the bytes that "${target.name}" returned`);
    if (returnValue?.json !== undefined) return JSON.parse(returnValue.json);
    return returnValue?.string ?? returnValue?.int ?? returnValue?.double ?? null;
  }

  private get programmingModel(): ProgrammingModel {
    if (!this.model) throw new Error('The app registers no function.');
    return this.model;
  }

  private readonly coreLog = (level: LogLevel, _category: string, message: string): void => this.log(level, message);

  private supplyCore(): void {
    const core = {
      log: this.coreLog,
      setProgrammingModel: (model: ProgrammingModel) => (this.model = model),
      registerFunction: (metadata: Metadata, handler: Handler) => this.register(metadata, handler),
      registerHook: (name: string) => {
        throw unsupported(`the hook "${name}"`);
      },
    };
    // Only Microsoft's worker provides this module. With ours in its place, the app runs here unchanged.
    const ordinaryRequire = Module.prototype.require;
    Module.prototype.require = function (this: Module, id: string): unknown {
      return id === '@azure/functions-core' ? core : ordinaryRequire.call(this, id);
    };
  }

  private register(metadata: Metadata, handler: Handler): void {
    const { name } = metadata;
    const [trigger, ...others] = Object.values(metadata.bindings);
    const stranger = TRIGGERS.some((kind) => trigger.type === `${kind}Trigger`)
      ? others.find(({ type }) => type !== 'durableClient' && type !== 'http')
      : trigger;
    if (stranger) throw unsupported(`the ${stranger.type} binding of "${name}"`);
    if (metadata.retryOptions) throw unsupported(`the retry option of "${name}"`);
    if (this.functions.some((other) => other.name.toLowerCase() === name.toLowerCase())) {
      throw new Error(`Two functions are named "${name}".`);
    }
    this.functions.push({ name, trigger, metadata, handler });
  }
}

/** Replaces each `%NAME%` in a binding's text with that app setting. */
export function withSettings(text = ''): string {
  return text.replace(/%([^%]+)%/g, (_, name: string) => {
    const value = process.env[name];
    if (value === undefined) throw new Error(`The app setting ${name} is not set.`);
    return value;
  });
}
