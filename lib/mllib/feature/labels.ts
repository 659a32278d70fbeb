// How values become the labels of categories: as Spark casts them to strings.
import type { NumberOrigin } from '../core';

/** The level that `handleInvalid: keep` adds. */
export const UNKNOWN_LEVEL = '__unknown';

/** A double as Java prints it: `1.0`, `0.25`, `1.0E7`. */
export function javaDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const magnitude = Math.abs(value);
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  if (magnitude === 0 || (magnitude >= 1e-3 && magnitude < 1e7)) return withPoint(String(value));
  const [digits, exponent] = value.toExponential().split('e');
  return `${withPoint(digits)}E${Number(exponent)}`;
}

export function labelOf(value: number, origin?: NumberOrigin): string {
  if (origin === 'integer') return String(value);
  if (origin === 'boolean') return String(value !== 0);
  const timestamp = origin && new Date(value).toJSON();
  if (!timestamp) return javaDouble(value);
  const [date, time] = timestamp.replace(/\.?0*Z$/, '').split('T');
  return { date, time, timestamp: `${date} ${time}` }[origin];
}

/** The number that a label stands for, or NaN. Matching by value lets the label `3` find a 3 that was read as 3.0. */
export function valueOfLabel(label: string): number {
  if (/^[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|Infinity)$/i.test(label)) return Number(label);
  if (/^(true|false)$/i.test(label)) return Number(label.toLowerCase() === 'true');
  if (/^\d\d:\d\d:\d\d/.test(label)) return Date.parse(`1970-01-01T${label}Z`);
  const [, date, time = '00:00:00'] = /^(\d{4}-\d\d-\d\d)(?:[ T](.+?)Z?)?$/.exec(label) ?? [];
  return date ? Date.parse(`${date}T${time}Z`) : NaN;
}

/** Orders by UTF-16 code units, as Java's strings do. */
export function compareLabels(left: string, right: string): number {
  return left < right ? -1 : Number(left > right);
}

const LONGEST_QUOTE = 60;

/** A cell, for a message. */
export function quote(label: string): string {
  return JSON.stringify(label.length > LONGEST_QUOTE ? `${label.slice(0, LONGEST_QUOTE)}…` : label);
}
