import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { exportOnnx } from '../../../lib/interop/onnx';
import type { Scorer } from '../../../lib/scoring/scorer';
import { PYTHON } from '../../support/python';

export function runOnnx(bytes: Uint8Array, rows: object[]): Record<string, any>[] {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'fanfold-onnx-'));
  try {
    writeFileSync(path.join(folder, 'model.onnx'), bytes);
    const args = [path.join(__dirname, 'run-onnx.py'), path.join(folder, 'model.onnx')];
    return JSON.parse(
      execFileSync(PYTHON, args, { input: JSON.stringify(rows), encoding: 'utf8', maxBuffer: 2 ** 28 }),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** ONNX Runtime gives every column that the app gives: the same labels and failed rows, and nearly the same numbers. */
export async function expectSameAnswers(
  scorer: Scorer,
  rows: Record<string, unknown>[],
  inputs: object[] = rows,
  tolerance = 1e-9,
) {
  const { predictions } = await scorer.predict(rows);
  const answers = runOnnx(exportOnnx(scorer, 'test', 1).bytes, inputs);
  const { outputs } = scorer.request;
  expect(Object.keys(answers[0])).toEqual(outputs.map(({ name }) => name));
  const differences = outputs.flatMap((column) =>
    predictions.flatMap((prediction, row) => {
      const [ours, theirs] = [(prediction[column.name] ?? null) as any, answers[row][column.name]];
      let isSame = (ours === null) === (theirs === null);
      if (isSame && ours !== null && column.type !== 'text')
        isSame =
          column.type === 'label'
            ? column.classes.find(({ value }) => value === ours)!.spelling === theirs
            : Math.abs(ours - theirs) <= tolerance * Math.max(1, Math.abs(ours));
      return isSame ? [] : [{ column: column.name, row: rows[row], ours, theirs }];
    }),
  );
  expect(differences.slice(0, 3)).toEqual([]);
  return answers;
}
