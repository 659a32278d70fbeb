/** Kinds that cannot be decoded count too, so that each fails its own row and none is passed over. */
export const isPictureName = (path: string): boolean => /\.(png|jpe?g|jfif|gif|webp|bmp|tiff?|heic|avif)$/i.test(path);

/** A folder or a zip is of pictures if they outnumber its other files, or those are only notes beside them. */
export function arePictures(paths: readonly string[]): boolean {
  const others = paths.filter((path) => !isPictureName(path));
  const pictures = paths.length - others.length;
  const isNote = (path: string): boolean => /(^|\/)(readme|licen[cs]e|thumbs\.db)[^/]*$|\.xml$/i.test(path);
  return pictures > others.filter((path) => !isNote(path)).length;
}
