import { JobError, messageOf } from '../../runner/errors.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { ApiError, type ClusterClient } from './client.ts';

const networkCauses: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there',
  ECONNRESET: 'the connection was cut',
  ENOTFOUND: 'its name is not known',
  EAI_AGAIN: 'its name cannot be looked up',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
  ETIMEDOUT: 'it does not answer',
};

/** A failed call of the client as a JobError that names the cause and the fix. A fault in Weir itself stays as it is. */
export function explainFailure(error: unknown, { server, context }: ClusterClient): unknown {
  if (error instanceof JobError || error instanceof UsageError || error instanceof TypeError) return error;
  const at = `the cluster at ${server}${context ? ` (context "${context}")` : ''}`;
  const failure = (reason: string, message: string) => new JobError(reason, message, { permanent: true, cause: error });
  if (error instanceof ApiError) return failure(...refusal(error, at));
  if (error instanceof SyntaxError) {
    return failure('Unreachable', `${at} does not answer as Kubernetes does. Check the server in the kubeconfig.`);
  }
  const { code = '', path } = error as NodeJS.ErrnoException;
  const cause = networkCauses[code] ?? (/^No answer to/.test(messageOf(error)) ? networkCauses.ETIMEDOUT : undefined);
  if (cause) {
    const fix = 'Check that it is up and that you are on its network, or choose another with --context.';
    return failure('Unreachable', `cannot reach ${at}: ${cause}. ${fix}`);
  }
  if (/CERT|SIGNATURE|TLS|SSL|EPROTO/.test(code)) {
    return failure(
      'TlsFailed',
      `no secure connection to ${at}: ${messageOf(error).trim()}. Fetch its kubeconfig anew.`,
    );
  }
  // What is left comes from the kubeconfig's files and its login program.
  const what = code === 'ENOENT' ? `${path} is missing` : messageOf(error).trim() || 'the login program failed';
  return failure('LoginFailed', `cannot log in to ${at}: ${what}. Check that kubectl get pods works.`);
}

function refusal({ status, message }: ApiError, at: string): [reason: string, message: string] {
  if (status === 401) {
    return ['Unauthorized', `${at} does not accept your login, which may have expired. Log in again, as for kubectl.`];
  }
  if (status === 403) {
    const [, user, verb, resource, namespace] =
      /User "(.*?)" cannot (\w+) resource "(.*?)"(?:.* in the namespace "(.*?)")?/.exec(message) ?? [];
    if (!user) return ['Forbidden', message];
    if (user === 'system:anonymous') return ['Unauthorized', `${at} was sent no login. Log in, as for kubectl.`];
    const [where, other] = namespace ? [`the namespace "${namespace}"`, 'another'] : ['all namespaces', 'one'];
    const fix = `Ask an administrator for that right, or name ${other} namespace.`;
    return ['Forbidden', `${user} may not ${verb} ${resource} in ${where}. ${fix}`];
  }
  if (status === 404 && /could not find the requested resource|page not found/.test(message)) {
    return ['NotInstalled', `Weir is not installed in ${at}. Install its chart, or choose another with --context.`];
  }
  return status === 404 ? ['NotFound', message] : ['ClusterRefused', `${at} answered with ${status}: ${message}`];
}
