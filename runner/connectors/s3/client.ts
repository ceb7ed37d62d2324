import { S3, type S3ClientConfig } from '@aws-sdk/client-s3';
import type { FileLocation } from '../../job.ts';
import { isRouted } from '../route.ts';
import { firstOf, missingKey, secretsIn } from '../secrets/secret.ts';
import { routedAgents } from './routed-agents.ts';

export const silenceMs = 60_000;

// The SDK asks again for credentials that end within five minutes, so a rotated Secret is seen within one.
const secretLifeMs = 6 * 60_000;

export function endpointOf(location: FileLocation): string | undefined {
  return location.endpoint ?? (process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL || undefined);
}

export async function clientFor(location: FileLocation): Promise<S3> {
  // The SDK's plans for Node are nothing that the user of a job can act on.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const endpoint = endpointOf(location);
  return new S3({
    region: location.region ?? (await usualRegion()),
    // Other servers seldom have a host name for each bucket.
    ...(endpoint ? { endpoint, forcePathStyle: true } : { followRegionRedirects: true }),
    ...(location.secret && { credentials: credentialsIn(location.secret, location.path) }),
    // Google Cloud Storage and older MinIO refuse the SDK's own checksums. Uploads carry Content-MD5 in their place.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: silenceMs, ...(isRouted() && routedAgents()) },
  });
}

async function usualRegion(): Promise<string> {
  const named = process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
  // AWS redirects a request from there to the bucket's own region, and most other servers take any.
  return named || new S3({}).config.region().catch(() => 'us-east-1');
}

function credentialsIn(name: string, url: string): S3ClientConfig['credentials'] {
  return async () => {
    const secret = await secretsIn(process.env)(name);
    const optional = (...keys: string[]): string | undefined => firstOf(secret, keys)?.value.trim();
    const required = (key: string, alias: string): string => {
      const value = optional(key, alias);
      if (!value) throw missingKey(secret, key, `Reaching ${url}`);
      return value;
    };
    return {
      accessKeyId: required('AWS_ACCESS_KEY_ID', 'accessKeyId'),
      secretAccessKey: required('AWS_SECRET_ACCESS_KEY', 'secretAccessKey'),
      sessionToken: optional('AWS_SESSION_TOKEN', 'sessionToken'),
      expiration: new Date(Date.now() + secretLifeMs),
    };
  };
}
