import { readdirSync, readFileSync } from 'node:fs';

/** The licences of the packages in an esbuild bundle, which ask that their notices ship with their code. */
export function noticesOf(metafile) {
  const folders = new Set(
    Object.keys(metafile.inputs).flatMap((file) => file.match(/.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8').trim() : license}\n`;
  });
  return notices.join('\n---\n\n');
}
