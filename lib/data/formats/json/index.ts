import { chooseCodec } from '../encoding';
import type { Reader } from '../format';
import { JsonDocument } from './document';
import { JsonSource, wrapperOf } from './source';

export const openJson: Reader = async (content, hints) => {
  const head = await content.head(2 ** 18);
  const codec = await chooseCodec(content, head, hints);
  const wrapper = wrapperOf(head, codec, hints);
  const document = wrapper ? undefined : await JsonDocument.open(content, head, codec, hints);
  return document ?? JsonSource.open(content, head, codec, wrapper, hints);
};
