// Looks at every cell of an input, and says at any time how its columns should be read.
import { InputError } from '../../../base/errors';
import type { ColumnSpec, Style, TableRequest } from '../../types';
import { NotationCounts } from '../cells/notation-counts';
import { Token } from '../cells/spelling';
import {
  commonStyle,
  doubtAbout,
  firstStyle,
  ownStyle,
  TIMESTAMPS,
  TokenCounts,
  type Verdict,
} from '../cells/token-counts';
import type { Tokens } from '../cells/tokens';
import { NO_ZONE, UTC, zonesOf } from '../cells/zones';
import type { Layout } from './layout';

export interface Decision extends Verdict {
  name: string;
  style: Style;
  /** Whether the column is converted, for the frame or for SQL. */
  isRead: boolean;
  /** An empty column without a name, as a delimiter at the end of each line makes. */
  isVoid: boolean;
}

export function specOf({ name, type, size, notation, zones }: Decision): ColumnSpec {
  return { name, type, ...(size !== undefined && { size }), ...(notation && { notation }), ...(zones && { zones }) };
}

/** A long number under such a name identifies something. */
const CODE_NAME =
  /(^|[^a-z])(ids?|uuid|guid|key|code|no|nr|number|hash|sku|iccid|imei|pan|barcode|serial|ref)([^a-z]|$)/;

/** What the survey of one shard hands on. */
export interface SurveyCounts {
  profiles: TokenCounts[];
  notations: NotationCounts[];
  zones: Set<string>[];
}

export class Survey {
  private readonly profiles: TokenCounts[];
  private readonly notations: NotationCounts[];
  private readonly zones: Set<string>[];
  private readonly sqlInputs: Set<string>;

  constructor(
    private readonly layout: Layout,
    private readonly request: TableRequest,
    private readonly delimiter: string | undefined,
  ) {
    this.profiles = layout.names.map((name) => new TokenCounts(layout.declared.get(name)));
    this.notations = this.profiles.map((profile) => new NotationCounts(profile));
    this.zones = layout.names.map(() => new Set());
    this.sqlInputs = new Set(layout.steps.flatMap(({ inputs }) => inputs));
  }

  add(columns: readonly Tokens[], placeOf: (row: number) => string): void {
    columns.forEach((tokens, at) => {
      this.profiles[at].add(tokens, placeOf);
      this.notations[at].add(tokens);
      if (this.profiles[at].count(...TIMESTAMPS, Token.Time) > 0)
        for (const zone of zonesOf(tokens)) this.zones[at].add(zone);
    });
  }

  get counts(): SurveyCounts {
    return { profiles: this.profiles, notations: this.notations, zones: this.zones };
  }

  merge({ profiles, notations, zones }: SurveyCounts): void {
    profiles.forEach((profile, at) => {
      this.profiles[at].merge(profile);
      this.notations[at].merge(notations[at]);
      for (const zone of zones[at]) this.zones[at].add(zone);
    });
  }

  get style(): Style {
    return firstStyle(this.request.read ?? {}, commonStyle(this.profiles));
  }

  decide(): Decision[] {
    const { layout, request } = this;
    const common = this.style;
    return layout.names.map((name, at) => {
      const profile = this.profiles[at];
      const style = firstStyle(request.read ?? {}, ownStyle(profile, common, this.delimiter), common);
      const verdict = this.withZones(at, this.verdict(at, style));
      const isVoid = /^_c\d+$/.test(name) && profile.isEmpty;
      const isRead = layout.named.has(name) || (request.keepOthers && !verdict.isNested && !isVoid);
      return { ...verdict, name, style, isRead, isVoid: isVoid && !isRead };
    });
  }

  /** Whether rows collected under the early decisions are what the final ones would give. */
  agree(early: readonly Decision[], final: readonly Decision[]): boolean {
    const storage = ({ name, type, size }: Decision): string =>
      this.sqlInputs.has(name) ? type : `${type.replace('integer', 'number').replace('timestamp', 'date')}${size}`;
    const reading = ({ notation }: Decision): string => JSON.stringify({ ...notation, currencies: undefined });
    return final.every(
      (decision, at) =>
        this.profiles[at].readsAlike(early[at].style, decision.style) &&
        early[at].isRead === decision.isRead &&
        (!decision.isRead || (storage(early[at]) === storage(decision) && reading(early[at]) === reading(decision))),
    );
  }

  /** Throws for a column that cannot be read without a guess. */
  check(decisions: readonly Decision[]): void {
    decisions.forEach(({ name, type, style, isRead, isNested }, at) => {
      if (!isRead) return;
      if (isNested)
        throw new InputError(
          `Column "${name}" holds lists or objects. Only a list of numbers of one length can be used, as a vector.`,
        );
      const doubt = doubtAbout(this.profiles[at], type, style, this.delimiter);
      if (doubt) throw new InputError(`Column "${name}" has ${doubt}`);
    });
  }

  private verdict(at: number, style: Style): Verdict {
    const { labels, uses, read } = this.request;
    const name = this.layout.names[at];
    const [use, declared] = [uses?.get(name), this.layout.declared.get(name)];
    const isText = use === 'categories' || use === 'words';
    const isCode = CODE_NAME.test(name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase());
    const plain = this.profiles[at].verdict(
      style,
      use === 'numbers' || !(isText || isCode || this.sqlInputs.has(name)),
    );
    const { secondsPerTick } = this.notations[at];
    if (secondsPerTick !== undefined && (plain.type === 'number' || plain.type === 'integer'))
      return { ...plain, notation: { kind: 'duration', secondsPerUnit: secondsPerTick } };

    const found = this.notations[at].verdict(declared);
    if (!found) return plain;
    const { type, reading, hasFewValues } = found;
    const notation = { ...found.notation, decimal: read?.decimal ?? found.notation.decimal };
    if (declared) return { type, notation };
    const isClasses = labels.includes(name) && use !== 'numbers' && (hasFewValues || type === 'date');
    if (isText || isClasses) return plain;
    // The recipe's SQL may well be taking the text apart itself.
    if (this.sqlInputs.has(name)) {
      const note = `is left as ${plain.type} for the SQL that names it. With the type ${type} in read.types, it is read as ${reading}.`;
      return { ...plain, note };
    }
    return { type, notation, note: `is read as ${reading}.` };
  }

  private withZones(at: number, verdict: Verdict): Verdict {
    if (!['date', 'timestamp', 'time'].includes(verdict.type)) return verdict;
    const zones = [...this.zones[at]].sort();
    const isLocal = zones.some((zone) => zone !== NO_ZONE && zone !== UTC);
    const note =
      isLocal && this.sqlInputs.has(this.layout.names[at])
        ? 'keeps its local time as a feature, but derive and filter see it in UTC.'
        : undefined;
    return { ...verdict, zones, note: verdict.note ?? note };
  }
}
