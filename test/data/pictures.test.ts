import { zipSync } from 'fflate';
import fc from 'fast-check';
import { InputError } from '../../lib/base/errors';
import { memoryFile } from '../../lib/data';
import { decodePicture } from '../../lib/data/formats/pictures/decode';
import { joinPictures } from '../../lib/data/sources/pictures';
import { draft } from '../../lib/explore';
import { jpeg, png } from '../support/pictures';
import { fromCsv } from '../support/trips';
import { cells, score, train } from './support';

const COLOURS = { r: [255, 0, 0], g: [0, 255, 0], b: [0, 0, 255], w: [255, 255, 255] };
const quarters = (x: number, y: number) => COLOURS['rgbw'[(y < 24 ? 0 : 2) + (x < 40 ? 0 : 1)]];

// The corners of the upright picture, in reading order, as EXIF defines them.
test.each(['rgbw', 'grwb', 'wbgr', 'bwrg', 'rbgw', 'brwg', 'wgbr', 'gwrb'].map((corners, at) => [at + 1, corners]))(
  'a JPEG of orientation %d is turned upright',
  (orientation: number, corners: string) => {
    const { width, height, thumbnail } = decodePicture(jpeg(80, 48, quarters, orientation));
    expect([width, height]).toEqual(orientation > 4 ? [48, 80] : [80, 48]);
    const found = [0, 31, 992, 1023].map((at) =>
      [...thumbnail.subarray(3 * at, 3 * at + 3)].map((v) => (v > 127 ? 255 : 0)),
    );
    expect(found).toEqual([...corners].map((name) => COLOURS[name]));
  },
);

test('a picture of one colour keeps it at any size, and a transparent one is white', () => {
  const side = fc.integer({ min: 1, max: 90 });
  const property = fc.property(side, side, fc.nat(255), fc.boolean(), (width, height, red, isClear) => {
    const { thumbnail } = decodePicture(png(width, height, () => [red, 7, 200, isClear ? 0 : 255]));
    expect(thumbnail.join()).toBe(
      Array(1024)
        .fill(isClear ? '255,255,255' : `${red},7,200`)
        .join(),
    );
  });
  fc.assert(property, { numRuns: 30 });
});

test('a picture that is cut short is refused as bad input', () => {
  for (const whole of [png(80, 48, quarters), jpeg(80, 48, quarters)])
    for (const share of [0.02, 0.1, 0.5, 0.9])
      expect(() => decodePicture(whole.subarray(0, whole.length * share))).toThrow(InputError);
});

const good = Object.fromEntries(
  Array.from({ length: 40 }, (_, at) => [`${at % 2 ? 'dog' : 'cat'}/${at}.png`, png(6, 4 + at, () => [at, 0, 0])]),
);
const huge = png(1, 1, () => [0, 0, 0]);
huge.writeUInt32BE(50_000, 16);
huge.writeUInt32BE(50_000, 20);
const mixed = {
  ...good,
  'odd/empty.png': Buffer.alloc(0),
  'odd/huge.png': huge,
  'odd/moving.gif': Buffer.from('GIF89a'),
  'odd/misnamed.png': jpeg(80, 48, quarters),
  'README.txt': Buffer.from('Pets'),
};
const asFolder = (files: object) =>
  joinPictures(Object.entries(files).map(([name, bytes]) => memoryFile(`a/b/${name}`, bytes)));

test.each([
  ['folder', () => asFolder(mixed)],
  ['zip', () => [memoryFile('a/b.zip', zipSync({ ...mixed, '__MACOSX/._0.png': Buffer.from('x') }))]],
])('in a %s, each bad picture fails its own row', async (_, files) => {
  const { spec, frame, notes } = await train(files());
  expect(frame.names).toEqual(['origin', 'folder', 'height', 'width', 'nChannels', 'image']);
  expect(cells(frame, 'folder').slice(0, 2)).toEqual(['cat', 'dog']);
  expect(notes.join()).toMatch(/README\.txt.*Left out 3 rows.*odd\/empty\.png/);

  const { text, plan } = await score(files(), spec, ['height'], { shardBytes: 50_000 });
  expect(plan.shardCount).toBeGreaterThan(2);
  const rows = fromCsv(text);
  expect(rows.map(({ origin }) => origin)).toEqual(Object.keys(mixed).slice(0, -1));
  expect(Object.entries(rows[1]).join(' ')).toBe(
    'origin,dog/1.png folder,dog height,5 width,6 nChannels,4 half,2.5 score_error,',
  );
  expect(rows.slice(40).map((row) => row.score_error)).toEqual([
    'The file is empty.',
    expect.stringContaining('50000 by 50000'),
    expect.stringContaining('neither PNG nor JPEG'),
    '',
  ]);
});

test('a drafted recipe learns from the pictures', async () => {
  const drafted = await draft(
    { name: 'pets', files: asFolder(good), byteBudget: 1e9 },
    { data: 'a/b', target: 'folder' },
  );
  expect(drafted.warnings.map(({ column }) => column)).not.toContain('image');
  expect(drafted.recipe).toMatch(/\bimage\b/);
});
