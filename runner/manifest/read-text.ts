import { messageOf } from '../errors.ts';

/** UTF-8, or UTF-16 where a byte-order mark says so, with every kind of line end made a line feed. */
export function decodeText(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}

export function describeFileError(error: unknown): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'ENOENT':
      return `there is no such file. Relative paths start at ${process.cwd()}.`;
    case 'EISDIR':
      return 'this is a folder. Name a file in it.';
    case 'ENOTDIR':
    case 'EEXIST':
      return 'a part of this path is a file, not a folder. Choose another path.';
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return 'access is denied. Check its owner and permissions, and whether its volume is read-only.';
    case 'ENOSPC':
      return 'the disk is full. Free some space, or choose another path.';
    case 'Z_BUF_ERROR':
    case 'Z_DATA_ERROR':
      return 'this gzip file is damaged or cut short. Fetch it again.';
    default:
      return `${messageOf(error)}.`;
  }
}
