import { JobError } from '../runner/errors.ts';
import { describeFileError } from '../runner/manifest/read-text.ts';

/** Writes a line to standard output. A reader that has left is no fault, but a full disk is. */
export async function print(text: string): Promise<void> {
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
    process.stdout.write(`${text}\n`, resolve),
  );
  if (!error || error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') return;
  throw new JobError('OutputFailed', `standard output: ${describeFileError(error)}`, { permanent: true, cause: error });
}
