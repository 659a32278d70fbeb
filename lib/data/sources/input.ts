// One or more files as one table, whose columns go by name.
import pMap from 'p-map';
import { InputError, suggest } from '../../base/errors';
import { counted } from '../../base/text';
import { Content } from '../formats/content';
import { detectFormat } from '../formats/detect';
import type { HeaderRow, Hints, OpenFile, RawBatch } from '../formats/format';
import { withoutHeaderRows } from '../formats/records-only';
import { DATA_LIMITS } from '../limits';
import { sameCells, type Cells } from '../schema/cells/cells';
import { matchNames } from '../schema/names';
import type { Piece, Range, SourceFile } from '../types';
import { isTablePart } from './table-part';

const MOST_NOTES = 5;

/** Where a file has a column: at a position, or as one value for all its rows. */
export type Origin = number | { value: string | null };

export interface NamedBatch<Raw extends RawBatch = RawBatch> extends Omit<RawBatch, 'cells'> {
  raw: Raw;
  cells(name: string): Cells;
}

export interface Member {
  /** Its place among the files given. */
  index: number;
  format: string;
  source: OpenFile;
  /** The values of its `key=value` folders. */
  folders: Map<string, string | null>;
  /** If not all of it is read. */
  range?: Range;
}

/** Nothing for an empty file. */
export async function openMember(
  files: readonly SourceFile[],
  index: number,
  hints: Hints,
): Promise<Member | undefined> {
  const file = files[index];
  if (isTablePart(file)) return { index, format: file.format, source: await file.open(hints), folders: new Map() };
  if (file.size === 0) return undefined;
  const pictures = /\.zip$/i.test(file.path) && (await zippedPictures(file));
  if (pictures) return { index, format: 'pictures', source: pictures, folders: folderValues(file.path) };
  const content = await Content.open(file);
  const format = await detectFormat(content);
  if (!format) return undefined;
  const source = await (await format.load())(content, hints);
  return { index, format: format.name, source, folders: folderValues(file.path) };
}

async function zippedPictures(file: SourceFile): Promise<OpenFile | undefined> {
  if ((await file.read(0, 4)).toString('hex') !== '504b0304') return undefined;
  return (await import('../formats/pictures/index.js')).openZip(file);
}

function folderValues(path: string): Map<string, string | null> {
  const unescape = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  const pairs = path
    .split('/')
    .slice(0, -1)
    .map((folder) => /^([^=]+)=(.*)$/.exec(folder));
  return new Map(
    pairs.flatMap((pair) =>
      pair ? [[unescape(pair[1]), pair[2] === '__HIVE_DEFAULT_PARTITION__' ? null : unescape(pair[2])] as const] : [],
    ),
  );
}

/** For each of the table's `names`, where the file has it, if it does. Its own columns win over its folders. */
export function originsIn({ source, folders }: Member, names: readonly string[]): (Origin | undefined)[] {
  const inFolders = matchNames(names, [...folders.keys()]);
  const values = [...folders.values()];
  return matchNames(names, [...source.names, ...(source.nested ?? []).map(({ name }) => name)]).map((position, at) =>
    position >= 0 ? position : inFolders[at] >= 0 ? { value: values[inFolders[at]] } : undefined,
  );
}

/** A file's rows, of which only the columns named in `used` will be asked for. */
export async function* namedBatches(
  member: Member,
  names: readonly string[],
  used: readonly string[],
  range?: Range,
): AsyncGenerator<NamedBatch> {
  const origins = new Map(originsIn(member, names).map((origin, at) => [names[at], origin]));
  const columns = used.map((name) => origins.get(name)).filter((origin) => typeof origin === 'number');
  for await (const raw of member.source.batches(
    columns.sort((a, b) => a - b),
    range,
  )) {
    const cells = (name: string): Cells => {
      const origin = origins.get(name);
      return typeof origin === 'number' ? raw.cells(origin) : sameCells(origin?.value, raw.rowCount);
    };
    yield { ...raw, raw, cells };
  }
}

/** A file's columns, with each object replaced by its members, unless the caller names the object itself. */
function flatNames({ names, nested = [] }: OpenFile, { expected }: Hints): readonly string[] {
  if (nested.length === 0) return names;
  const named = new Set(matchNames(expected, [...names, ...nested.map(({ name }) => name)]));
  const members = names.map((): string[] => []);
  const isOpened = new Set<number>();
  nested.forEach(({ name, parent }, at) => {
    if (!named.has(parent)) isOpened.add(parent);
    if (!named.has(parent) || named.has(names.length + at)) members[parent].push(name);
  });
  return names.flatMap((name, at) => (isOpened.has(at) ? members[at] : [name, ...members[at]]));
}

/** The names of all lists together, where one name may be spelt in several ways. */
function unionOf(lists: readonly (readonly string[])[], path: string): string[] {
  const names: string[] = [];
  for (const own of lists) {
    matchNames(own, names).forEach((position, at) => position < 0 && names.push(own[at]));
    if (names.length > DATA_LIMITS.columns)
      throw new InputError(`${path} has more than the limit of ${DATA_LIMITS.columns} columns.`);
  }
  return names;
}

export class Input {
  /** The header rows that the latest reading has met among the records. */
  private readonly skipped = new Map<HeaderRow, { count: number; first: string }>();

  private constructor(
    readonly members: readonly Member[],
    /** Every file's columns, and after them those of folders. */
    readonly names: readonly string[],
    /** The same, with objects whole. */
    readonly ownNames: readonly string[],
    private readonly isUpload: boolean,
    /** Empty files included. */
    readonly fileCount: number,
  ) {}

  static async open(files: readonly SourceFile[], hints: Hints): Promise<Input> {
    if (files.length === 0) throw new InputError('There is no file to read.');
    if (files.length > DATA_LIMITS.files)
      throw new InputError(`There are ${counted(files.length, 'file')}. The limit is ${DATA_LIMITS.files}.`);
    const opened = await pMap(files.keys(), (index) => openMember(files, index, hints), { concurrency: 8 });
    const members = opened.filter((member) => member !== undefined);
    if (members.length === 0)
      throw new InputError(
        files.length > 1 ? `${files[0].path} and the files beside it are empty.` : `${files[0].path} is empty.`,
      );

    const folders = members.map((member) => [...member.folders.keys()]);
    const union = (namesOf: (source: OpenFile) => readonly string[]): string[] =>
      unionOf([...members.map(({ source }) => namesOf(source)), ...folders], files[0].path);
    const names = union((source) => flatNames(source, hints));
    const isFlat = members.every(({ source }) => !source.nested?.length);
    const input = new Input(
      members,
      names,
      isFlat ? names : union((source) => source.names),
      hints.upload !== undefined,
      files.length,
    );
    input.requireUsable(hints.upload?.required ?? []);
    return input;
  }

  /** Only some pieces of an input whose columns are `names`. */
  static async ofPieces(
    files: readonly SourceFile[],
    hints: Hints,
    names: readonly string[],
    pieces: readonly Piece[],
  ): Promise<Input> {
    const open = async ({ file, range }: Piece): Promise<Member> => {
      const member = await openMember(files, file, hints);
      if (!member) throw new InputError(`${files[file].path} changed while it was being read.`);
      return { ...member, range };
    };
    return new Input(await pMap(pieces, open, { concurrency: 8 }), names, names, false, files.length);
  }

  /** Throws if a file cannot give the values of one of these columns. */
  requireUsable(names: readonly string[]): void {
    for (const { source } of this.members) {
      for (const position of source.unusable?.size ? matchNames(names, source.names) : []) {
        const reason = source.unusable?.get(position);
        if (reason) throw new InputError(reason);
      }
    }
  }

  get path(): string {
    return this.members[0].source.content.file.path;
  }

  get delimiter(): string | undefined {
    return this.members[0].source.delimiter;
  }

  /** Whether the first row, taken as the header since `read` does not say, looks like data. */
  get seemsHeaderless(): boolean {
    return this.members[0].source.seemsHeaderless ?? false;
  }

  get notes(): string[] {
    const skipped = [...this.skipped].map(([kind, { count, first }]) => {
      const what = kind === 'copy' ? 'the header again' : 'the units of the columns';
      // An upload's notes are taken before all its rows have been read.
      return this.isUpload
        ? `Rows that hold ${what} are not scored. The first is ${first}.`
        : `Skipped ${counted(count, 'row')} with ${what}. The first is ${first}.`;
    });
    return [...this.members.flatMap(({ source }) => source.notes ?? []).slice(0, MOST_NOTES), ...skipped];
  }

  /** The files that have rows to give but not this column. */
  lacking(names: readonly string[]): { name: string; path: string }[] {
    const positions = names.map((name) => this.names.indexOf(name));
    return this.members.flatMap((member) => {
      if (member.source.names.length === 0) return [];
      const origins = originsIn(member, this.names);
      return names
        .filter((_, at) => origins[positions[at]] === undefined)
        .map((name) => ({ name, path: member.source.content.file.path }));
    });
  }

  /** All records. Progress is that of the whole input, and a place names its file. */
  async *batches(used: readonly string[]): AsyncGenerator<NamedBatch> {
    const total = this.members.reduce((sum, { source }) => sum + source.content.file.size, 0);
    let done = 0;
    this.skipped.clear();
    for (const member of this.members) {
      const { path, size } = member.source.content.file;
      for await (const whole of namedBatches(member, this.names, used, member.range)) {
        for (const [row, kind] of whole.headerRows ?? []) {
          const { count, first } = this.skipped.get(kind) ?? { count: 0, first: `${whole.placeOf(row)} of ${path}` };
          this.skipped.set(kind, { count: count + 1, first });
        }
        const batch = withoutHeaderRows(whole);
        if (batch.rowCount > 0)
          yield {
            ...batch,
            progress: (done + batch.progress * size) / total,
            placeOf: (row) => `${batch.placeOf(row)} of ${path}`,
          };
      }
      done += size;
    }
  }
}

/** What to try when a column is not among `names`. */
export function adviceOnMissing(name: string, names: readonly string[]): string {
  const numbers = names.filter((other) => /^-?[\d.,]+(_\d+)?$/.test(other));
  const noHeader =
    numbers.length * 3 >= names.length && names.length > 0
      ? ' If the file has no header, name its columns in read.columns.'
      : '';
  const oneColumn =
    names.length === 1 && names[0].includes(name) ? ' If the file has more than one column, set read.delimiter.' : '';
  return (
    suggest(
      name,
      names.map((other) => other.slice(0, 100)),
    ) +
    noHeader +
    oneColumn
  );
}
