// Compiles each folder's AssemblyScript kernels into a module that holds the WebAssembly as text, so that loading it needs
// no file system. One copy lies beside the sources, which Jest runs, and one in dist/.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const folders = ['lib/mllib/tree/kernels', 'lib/mllib/embedding'];
const flags = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
// 112 warns of SIMD values passed between files, and 201 of 64-bit addresses; neither applies here.
flags.push('--disableWarning', '112', '--disableWarning', '201');

for (const folder of folders) {
  const [sources, built] = [`${folder}/assembly`, `${folder}/kernels.built.js`];
  const hash = createHash('sha256').update(flags.join(' '));
  for (const file of readdirSync(sources).sort()) hash.update(readFileSync(`${sources}/${file}`));
  const heading = `// Built from assembly/ (${hash.digest('hex')}).\n`;

  if (!existsSync(built) || !readFileSync(built, 'utf8').startsWith(heading)) {
    const { main } = await import('assemblyscript/asc');
    let wasm;
    const { error } = await main([`${sources}/index.ts`, '--outFile', 'kernels.wasm', ...flags], {
      stderr: process.stderr,
      writeFile: (_name, bytes) => void (wasm = Buffer.from(bytes)),
    });
    if (error) throw error;
    writeFileSync(built, `${heading}exports.wasmBase64 =\n  '${wasm.toString('base64')}';\n`);
  }
  copyFileSync(built, `dist/${built}`);
}
