import { InputError } from '../../../base/errors';
import { writeRecords } from '../../sinks/mirror/json';
import { chooseCodec } from '../encoding';
import type { Format, ShardJob } from '../format';
import { JsonDocument, writeDocument } from './document';
import { JsonSource, wrapperOf } from './source';

export const json: Format<JsonSource | JsonDocument> = {
  async open(content, hints) {
    const head = await content.head(2 ** 18);
    const codec = await chooseCodec(content, head, hints);
    const wrapper = wrapperOf(head, codec, hints);
    const document = wrapper ? undefined : await JsonDocument.open(content, head, codec, hints);
    return document ?? JsonSource.open(content, head, codec, wrapper, hints);
  },
  checkJoin(sources) {
    const document = sources.find((source) => source instanceof JsonDocument);
    if (!document) return !(sources[0] as JsonSource).isLines;
    throw new InputError(
      `${document.content.file.path} is a table in one JSON object, which cannot make one result with other files. Score them apart.`,
    );
  },
  write: (job) =>
    job.model instanceof JsonDocument
      ? writeDocument(job as ShardJob<JsonDocument>)
      : writeRecords(job as ShardJob<JsonSource>),
};
