import { InputError } from '../../../base/errors';
import { counted } from '../../../base/text';
import { refuseDeltaTables, selectFiles } from '../../sources/select-files';
import type { SourceFile } from '../../types';
import { Archive, createArchiveWriter } from '../zip';
import type { Packing } from './packing';

const DOCUMENTATION = /(^|\/)(readme|licen[cs]e|citation)[^/]*$|\.(md|pdf|html?|docx?|rtf|names)$/i;

/** Nothing for an xlsx workbook, which is a zip too. */
export async function zippedTable(file: SourceFile): Promise<Packing | undefined> {
  const archive = await Archive.open(file);
  if (archive.entries.has('xl/workbook.xml')) return undefined;
  if (['[Content_Types].xml', 'mimetype'].some((name) => archive.entries.has(name)))
    throw new InputError(`${file.path} is an office document, but not an xlsx workbook. Save it as xlsx or CSV.`);
  const all = [...archive.entries.keys()];
  const inZip = (name: string): string => `${file.path}/${name}`;
  const hasFolder = (folder: string): boolean => all.some((name) => inZip(name).startsWith(`${folder}/`));
  await refuseDeltaTables(all.map(inZip), (folder) => Promise.resolve(hasFolder(folder)));
  const files = all.length === 1 ? all : selectFiles('', all);
  const tables = files.length === 1 ? files : files.filter((name) => !DOCUMENTATION.test(name));
  if (tables.length === 0) throw new InputError(`${file.path} is a zip with no table in it.`);
  if (tables.length > 1)
    throw new InputError(
      `${file.path} is a zip of ${counted(tables.length, 'file')}, such as ${tables[0]} and ${tables[1]}. Zip one table, or unpack it and name a file or the folder.`,
    );
  const [name] = tables;
  return {
    name: 'zip',
    contentType: 'application/zip',
    innerName: name,
    async *unpack(step) {
      let done = 0;
      for await (const bytes of archive.read(name, step))
        yield { bytes, progress: (done += bytes.length) / (archive.entries.get(name)?.bytes ?? done) };
    },
    async createPacker() {
      const writer = await createArchiveWriter();
      writer.startEntry(name);
      return writer;
    },
  };
}
