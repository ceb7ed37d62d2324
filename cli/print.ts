import { JobError } from '../runner/errors.ts';
import { describeFileError } from '../runner/manifest/read-text.ts';

/** Writes a line to standard output. A reader that has left is no fault, and gives false, but a full disk is. */
export async function print(text: string | Buffer): Promise<boolean> {
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
    process.stdout.write(Buffer.concat([Buffer.from(text), Buffer.from('\n')]), resolve),
  );
  if (!error || error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') return !error;
  throw new JobError('OutputFailed', `standard output: ${describeFileError(error)}`, { permanent: true, cause: error });
}
