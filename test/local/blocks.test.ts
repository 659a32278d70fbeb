import { createHash, randomBytes } from 'node:crypto';
import { BlobServiceClient, type ContainerClient } from '@azure/storage-blob';
import { startAzurite } from '../support/host';

let azurite: Awaited<ReturnType<typeof startAzurite>>;
let container: ContainerClient;
beforeAll(async () => {
  azurite = await startAzurite();
  container = BlobServiceClient.fromConnectionString(azurite.storage).getContainerClient('blocks');
  await container.create();
});
afterAll(() => azurite.stop());

const md5 = (content: Buffer) => createHash('md5').update(content).digest();
const [first, second] = [randomBytes(2 ** 20 + 3), randomBytes(100)];

test('blocks staged with and without a hash read back whole, and by range', async () => {
  const blob = container.getBlockBlobClient('mixed');
  await blob.stageBlock('AAAA', first, first.length);
  await blob.stageBlock('BBBB', second, second.length, { transactionalContentMD5: md5(second) });
  await blob.commitBlockList(['AAAA', 'BBBB']);
  const whole = Buffer.concat([first, second]);
  expect((await blob.downloadToBuffer()).equals(whole)).toBe(true);
  expect(await blob.downloadToBuffer(2 ** 20 - 5, 20)).toEqual(whole.subarray(2 ** 20 - 5, 2 ** 20 + 15));
});

test('a block that does not match its hash is refused', async () => {
  const staging = container
    .getBlockBlobClient('damaged')
    .stageBlock('AAAA', first, first.length, { transactionalContentMD5: md5(second) });
  await expect(staging).rejects.toMatchObject({ statusCode: 400 });
});
