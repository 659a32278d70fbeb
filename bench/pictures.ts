// Fashion-MNIST, from Debian's dataset-fashion-mnist, as zips of PNG files through the command.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { PNG } from 'pngjs';
import type { Scoring } from '../lib/api/resources';
import { seconds, type Bench, type Finding } from './finding';
import { FANFOLD, run } from './processes';
import { newHome, train } from './served';

const FOLDER = '/usr/share/datasets/fashion-mnist';
const CLASSES = ['top', 'trouser', 'pullover', 'dress', 'coat', 'sandal', 'shirt', 'sneaker', 'bag', 'boot'];
const [SIDE, COUNT, GOAL] = [28, 10_000, 0.87];

function zipOf({ scratch }: Bench, part: string): string {
  const read = (name: string): Buffer => gunzipSync(readFileSync(path.join(FOLDER, `${part}-${name}-ubyte.gz`)));
  const [pixels, labels] = [read('images-idx3').subarray(16), read('labels-idx1').subarray(8)];
  const files = Array.from({ length: COUNT }, (_, at) => {
    const picture = { width: SIDE, height: SIDE, data: pixels.subarray(at * SIDE ** 2, (at + 1) * SIDE ** 2) };
    const bytes = PNG.sync.write(picture as PNG, { colorType: 0, inputColorType: 0, filterType: 0 });
    return [`${CLASSES[labels[at]]}/${at}.png`, bytes] as const;
  });
  const file = path.join(scratch, `${part}.zip`);
  writeFileSync(file, zipSync(Object.fromEntries(files), { level: 0 }));
  return file;
}

export async function benchPictures(bench: Bench): Promise<Finding[]> {
  const home = newHome(bench);
  const recipe = { name: 'fashion', images: ['image'], testFraction: 0, targets: { folder: {} } };
  const trained = await train(home, recipe, zipOf(bench, 'train'));
  const scored = await run<Scoring>([...FANFOLD, 'score', 'fashion', zipOf(bench, 't10k'), '--home', home, '--json']);
  const { accuracy } = scored.output.metrics.folder;
  return [
    {
      work: 'The default search on 10,000 pictures of Fashion-MNIST',
      measured: `accuracy of ${trained.output.targets.folder.best} on the 10,000 test pictures; trained in ${seconds(trained.seconds)}, scored in ${seconds(scored.seconds)}`,
      figure: accuracy.toFixed(4),
      goal: String(GOAL),
      holds: accuracy >= GOAL,
    },
  ];
}
