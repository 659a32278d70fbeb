import { arePictures } from '../formats/pictures/names';
import type { SourceFile } from '../types';
import type { TablePart } from './table-part';

/** Files that are pictures make one table, under the path of the folder that holds them all. Others stay as they are. */
export function joinPictures(files: SourceFile[]): SourceFile[] {
  if (!arePictures(files.map(({ path }) => path))) return files;
  let folder = files[0].path.replace(/[^/]*$/, '');
  for (const { path } of files) while (!path.startsWith(folder)) folder = folder.replace(/[^/]*\/$/, '');
  const whole: TablePart = {
    path: folder,
    size: files.reduce((sum, { size }) => sum + size, 0),
    read: () => Promise.reject(new Error(`${folder} is a folder, and has no bytes of its own.`)),
    format: 'pictures',
    open: async () => (await import('../formats/pictures/index.js')).openFolder(whole, files),
  };
  return [whole];
}
