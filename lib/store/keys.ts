import { digest } from '../base/digest';

const LONGEST_KEY = 120;

/** Any text as one part of a table key or blob name. Plain words stay readable, and different texts stay different. */
export function toKey(text: string): string {
  const escaped = text.replace(/[^\w-]/g, (unit) => `~${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return escaped.length <= LONGEST_KEY ? escaped : `${escaped.slice(0, LONGEST_KEY - 26)}~~${digest(text)}`;
}

/** A whole number that sorts as text. */
export function sortable(count: number): string {
  return String(count).padStart(15, '0');
}
