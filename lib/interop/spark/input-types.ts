// Spark does not save the types of a model's inputs, and computes differently by them. These are the places that know.
import { parse as parseYaml } from 'yaml';
import { z } from 'zod';
import { InputError } from '../../base/errors';
import { Content } from '../../data/formats/content';
import { openParquet } from '../../data/formats/parquet';
import { ELEMENT } from '../../data/formats/parquet/footer';
import type { Struct } from '../../data/formats/parquet/thrift';
import type { SourceFile } from '../../data/types';
import { decimal, typeNamed, type SqlType } from '../../mllib/sql/types';

export type Types = [column: string, type: SqlType][];

const PHYSICAL_TYPES: (SqlType | undefined)[] = ['boolean', 'int', 'bigint', 'timestamp', 'float', 'double', 'string'];
const CONVERTED_TYPES: Partial<Record<number, SqlType>> = {
  6: 'date',
  9: 'timestamp',
  10: 'timestamp',
  13: 'bigint',
  15: 'tinyint',
  16: 'smallint',
};
const LOGICAL_TYPE = 10;
const LOGICAL_TIMESTAMP = 8;

export function givenTypes(types: Record<string, string> = {}): Types {
  return Object.entries(types).map(([column, name]) => {
    const type = typeNamed(name);
    if (type) return [column, type];
    throw new InputError(
      `types: "${column}" cannot be a ${name}. Choose from float, double, int, long, short, byte, decimal(10,2), string, boolean, date and timestamp.`,
    );
  });
}

/** None, unless the file is Parquet. */
export async function parquetTypes(file?: SourceFile): Promise<Types> {
  if (!file || (await file.read(0, 4)).toString('latin1') !== 'PAR1') return [];
  const { footer } = await openParquet(await Content.open(file), { read: {}, expected: [] });
  return footer.fields.flatMap(({ name, elements }): Types => {
    const type = elements.length === 1 ? typeOfElement(elements[0]) : undefined;
    return type ? [[name, type]] : [];
  });
}

function typeOfElement(element: Struct): SqlType | undefined {
  const precision = element.number(ELEMENT.precision);
  if (precision) return decimal(precision, element.number(ELEMENT.scale) ?? 0);
  if (element.struct(LOGICAL_TYPE).struct(LOGICAL_TIMESTAMP).fields.size > 0) return 'timestamp';
  return CONVERTED_TYPES[element.number(ELEMENT.converted) ?? -1] ?? PHYSICAL_TYPES[element.number(ELEMENT.type) ?? -1];
}

const signatureSchema = z.object({ signature: z.object({ inputs: z.string().nullish() }).nullish() });
const columnsSchema = z.array(z.object({ name: z.coerce.string().optional(), type: z.string() }));

/** From MLflow's `MLmodel`. */
export async function signatureTypes(file?: SourceFile): Promise<Types> {
  if (!file) return [];
  const text = (await file.read(0, file.size)).toString();
  try {
    const inputs = signatureSchema.parse(parseYaml(text)).signature?.inputs ?? '[]';
    return columnsSchema.parse(JSON.parse(inputs)).flatMap(({ name, type: spelt }): Types => {
      const type = spelt === 'datetime' ? 'timestamp' : typeNamed(spelt);
      return name && type ? [[name, type]] : [];
    });
  } catch {
    throw new InputError(
      `${file.path} has a signature that cannot be read. Copy it again, or import its sparkml folder.`,
    );
  }
}
