import { open } from 'node:fs/promises';

export async function syncPath(path: string): Promise<void> {
  const file = await open(path, 'r');
  try {
    await file.sync();
  } finally {
    await file.close();
  }
}

export function syncFolder(folder: string): Promise<void> {
  return syncPath(folder).catch((error: NodeJS.ErrnoException) => {
    // Some network file systems cannot sync a folder.
    if (!['EINVAL', 'ENOTSUP', 'EPERM', 'EISDIR'].includes(error.code ?? '')) throw error;
  });
}
