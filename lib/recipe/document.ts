import { isScalar, LineCounter, parseDocument, visit, type Document } from 'yaml';
import { InputError, messageOf } from '../base/errors';
import { LIMITS } from './limits';

/** YAML or JSON text as plain JSON, within the limits. Infinities become the words that JavaScript prints for them. */
export function readDocument(text: string): unknown {
  if (Buffer.byteLength(text) > LIMITS.recipeBytes) {
    throw new InputError(`The recipe is larger than the limit of ${LIMITS.recipeBytes / 1e6} MB.`);
  }
  const lineCounter = new LineCounter();
  const fault = (offset: number, problem: string): InputError => {
    const { line, col } = lineCounter.linePos(offset);
    return new InputError(`The recipe is not valid YAML or JSON at line ${line}, column ${col}: ${problem}.`);
  };
  // The parser's own search for repeated keys takes quadratic time.
  const options = { lineCounter, merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'error' } as const;
  try {
    const document = parseDocument(text, options);
    const [error] = document.errors;
    if (error) throw error.code === 'RESOURCE_EXHAUSTION' ? tooDeep() : fault(error.pos[0], error.message);
    const repeated = findRepeatedKey(document);
    if (repeated) throw fault(repeated.offset, `the key "${repeated.key}" is given twice`);
    return toPlainJson(document.toJS({ maxAliasCount: LIMITS.trials }));
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw /call stack/.test(messageOf(error))
      ? tooDeep()
      : new InputError(`The recipe is not valid: ${messageOf(error)}.`);
  }
}

const tooDeep = (): InputError =>
  new InputError(`The recipe is nested deeper than the limit of ${LIMITS.nesting} levels.`);

function findRepeatedKey(document: Document): { key: string; offset: number } | undefined {
  let repeated: { key: string; offset: number } | undefined;
  visit(document, {
    Map(_position, { items }) {
      const seen = new Set<string>();
      for (const { key } of items) {
        if (!isScalar(key) || typeof key.value === 'symbol') continue;
        if (seen.has(String(key.value))) repeated ??= { key: String(key.value), offset: key.range?.[0] ?? 0 };
        seen.add(String(key.value));
      }
    },
  });
  return repeated;
}

function toPlainJson(root: unknown): unknown {
  let values = 0;
  const copy = (value: unknown, depth: number): unknown => {
    if (depth > LIMITS.nesting) throw tooDeep();
    if (++values > LIMITS.values)
      throw new InputError(`The recipe holds more than the limit of ${LIMITS.values} values.`);
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => copy(item, depth + 1));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item, depth + 1)]));
  };
  return copy(root, 0);
}
