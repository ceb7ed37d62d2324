import { JobError, messageOf } from '../../errors.ts';

interface Failure {
  readonly name?: string;
  readonly code?: string;
  readonly syscall?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

export interface Attempt {
  /** As in "read s3://bucket/key". */
  readonly action: string;
  readonly permission: string;
  readonly endpoint?: string;
  readonly secret?: string;
}

const networkCodes = /^(ECONN|EHOST|ENET|EAI_|ENOTFOUND|EPIPE|ETIMEDOUT|ERR_STREAM_PREMATURE_CLOSE)/;
const passingNames = /^(TimeoutError|RequestTimeout|SlowDown|InternalError|BadDigest|IncompleteBody|ExpiredToken)$/;

export function statusOf(error: unknown): number | undefined {
  return (error as Failure).$metadata?.httpStatusCode;
}

export function nameOf(error: unknown): string {
  return (error as Failure).name ?? '';
}

export function isTransient(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  if (status === 429 || (status >= 500 && status !== 501)) return true;
  return networkCodes.test((error as Failure).code ?? '') || passingNames.test(nameOf(error));
}

export function explain(error: unknown, attempt: Attempt): JobError {
  if (error instanceof JobError) return error;
  const [reason, text, permanent] = diagnose(error, attempt);
  return new JobError(reason, `Cannot ${attempt.action}: ${text}`, { permanent, cause: error });
}

function diagnose(error: unknown, attempt: Attempt): [reason: string, text: string, permanent: boolean] {
  const { name = '', code = '', syscall } = error as Failure;
  const status = statusOf(error);
  const server = attempt.endpoint ?? 'Amazon S3';
  // The answer to a HEAD request has no text.
  const said = /^Unknown/.test(messageOf(error)) ? `HTTP ${status}` : `${code || name}: ${firstLine(error)}`;
  const keys = attempt.secret ? `the keys in the Secret "${attempt.secret}"` : 'the AWS credentials';

  if (name === 'CredentialsProviderError') {
    const fix =
      'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, give the pod a role, or name a secret beside the path.';
    return ['SecretUnusable', `no credentials were found (${firstLine(error)}). ${fix}`, false];
  }
  if (name === 'NoSuchBucket') {
    return ['BucketMissing', `${server} has no such bucket. Create it, or check its name and the endpoint.`, true];
  }
  if (name === 'NoSuchUpload') {
    return ['CannotWrite', 'its upload was aborted, as happens when a later run or worker takes over.', false];
  }
  if (name === 'InvalidObjectState') {
    return ['ObjectArchived', 'it is archived. Restore it, or leave it out with a glob.', true];
  }
  if (status === 301 || /^(AuthorizationHeaderMalformed|IllegalLocationConstraint)/.test(name)) {
    return [
      'WrongRegion',
      `the bucket is in another region (${said}). Set region beside the path, or AWS_REGION.`,
      true,
    ];
  }
  if (name === 'ExpiredToken') return ['AccessDenied', `the session has expired. Renew ${keys}.`, false];
  if (status === 401 || status === 403) {
    return [
      'AccessDenied',
      `${server} refused (${said}). Check ${keys}, and that they allow ${attempt.permission}.`,
      true,
    ];
  }
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY|EPROTO|ERR_SSL/.test(code)) {
    const fix = 'Check whether the endpoint is http or https. For a private CA, name its file in NODE_EXTRA_CA_CERTS.';
    return ['TlsFailed', `TLS with ${server} failed (${said}). ${fix}`, true];
  }
  if (isTransient(error)) {
    return ['S3Unreachable', `${server} does not answer (${said}). Check the endpoint and the network.`, false];
  }
  if (syscall) return ['ScratchUnusable', `the scratch folder failed (${said}). Give TMPDIR more room.`, false];
  return ['S3Refused', `${said}. Check the path, and that ${server} is the address of an S3 API.`, true];
}

function firstLine(error: unknown): string {
  return messageOf(error).split('\n')[0]?.replace(/\.$/, '') ?? '';
}
