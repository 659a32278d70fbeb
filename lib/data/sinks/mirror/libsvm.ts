// LIBSVM has no room for more columns, so what scoring adds goes in a comment on each line.
import type { OpenFile } from '../../formats/format';
import type { LibsvmBatch } from '../../formats/libsvm';
import { rewrite } from '../../formats/lines';
import type { Mirror } from '../sink';
import { typedValueAt } from '../typed-values';

export const libsvmMirror: Mirror<OpenFile<LibsvmBatch>> = {
  async write({ plan, isFirst, model, parts, blocks }) {
    await model.content.writeAlike(blocks, isFirst, async (write) => {
      for await (const part of parts) {
        for await (const { raw, values } of part.batches) {
          const bytes = rewrite(raw.text, (line, row) => {
            const added = plan.request.outputs.map((output, at) => [
              output.name,
              typedValueAt(output, values[at], row),
            ]);
            return Buffer.concat([line, Buffer.from(` # ${JSON.stringify(Object.fromEntries(added))}`)]);
          });
          await write(bytes);
          if (bytes.at(-1) !== 0x0a && bytes.at(-1) !== 0x0d) await write(Buffer.from('\n'));
        }
      }
    });
    return undefined;
  },
};
