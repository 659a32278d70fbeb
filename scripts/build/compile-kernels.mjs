// Compiles each folder's AssemblyScript kernels into a module that holds the WebAssembly as text, so that loading it needs
// no file system. One copy lies beside the sources, which Jest runs, and one in dist/.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const folders = ['lib/mllib/tree/kernels', 'lib/mllib/embedding', 'lib/mllib/neural'];
const flags = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
// 112 warns of SIMD values passed between files, and 201 of 64-bit addresses; neither applies here.
flags.push('--disableWarning', '112', '--disableWarning', '201');

// A second build works in memory that it is given, which several threads share.
const THREADED = 'lib/mllib/tree/kernels';
const sharedFlags = ['--enable', 'threads', '--importMemory', '--sharedMemory', '--maximumMemory', '32768'];

async function compile(entry, more) {
  const { main } = await import('assemblyscript/asc');
  let wasm;
  const { error } = await main([entry, '--outFile', 'kernels.wasm', ...flags, ...more], {
    stderr: process.stderr,
    writeFile: (_name, bytes) => void (wasm = Buffer.from(bytes)),
  });
  if (error) throw error;
  return wasm.toString('base64');
}

for (const folder of folders) {
  const [sources, built] = [`${folder}/assembly`, `${folder}/kernels.built.js`];
  const hash = createHash('sha256').update(flags.join(' '));
  for (const file of readdirSync(sources).sort()) hash.update(readFileSync(`${sources}/${file}`));
  const heading = `// Built from assembly/ (${hash.digest('hex')}).\n`;

  if (!existsSync(built) || !readFileSync(built, 'utf8').startsWith(heading)) {
    const variants = { wasmBase64: [], ...(folder === THREADED && { sharedWasmBase64: sharedFlags }) };
    let text = heading;
    for (const [name, more] of Object.entries(variants))
      text += `exports.${name} =\n  '${await compile(`${sources}/index.ts`, more)}';\n`;
    writeFileSync(built, text);
  }
  copyFileSync(built, `dist/${built}`);
}
