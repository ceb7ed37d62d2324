import { randomBytes } from 'node:crypto';
import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, vi } from 'vitest';
import { say } from '../commands.ts';
import { missingForS3, type S3Server, s3Keys, startS3 } from '../s3.ts';
import { noCloudMetadata } from './environment.ts';

/** A bucket that no other test uses. */
export class TestBucket {
  readonly name = `bucket-${randomBytes(4).toString('hex')}`;
  readonly client: S3;

  constructor(client: S3) {
    this.client = client;
  }

  url(key: string): string {
    return `s3://${this.name}/${key}`;
  }

  async put(objects: Record<string, string | Buffer>): Promise<void> {
    for (const [Key, Body] of Object.entries(objects)) await this.client.putObject({ Bucket: this.name, Key, Body });
  }

  async keys(Prefix = ''): Promise<string[]> {
    const keys: string[] = [];
    for await (const page of paginateListObjectsV2({ client: this.client }, { Bucket: this.name, Prefix })) {
      keys.push(...(page.Contents ?? []).flatMap(({ Key }) => Key ?? []));
    }
    return keys;
  }

  /** Every object, hidden ones too, as text. */
  async contents(): Promise<Record<string, string | undefined>> {
    const contents: Record<string, string | undefined> = {};
    for (const Key of await this.keys()) {
      contents[Key] = await (await this.client.getObject({ Bucket: this.name, Key })).Body?.transformToString();
    }
    return contents;
  }

  /** The keys of the uploads that were neither completed nor aborted. */
  async uploads(): Promise<(string | undefined)[]> {
    const { Uploads = [] } = await this.client.listMultipartUploads({ Bucket: this.name });
    return Uploads.map(({ Key }) => Key);
  }
}

/** It can be used once the suite's tests run. */
export interface TestS3 {
  endpoint: string;
  bucket(objects?: Record<string, string | Buffer>): Promise<TestBucket>;
}

/** A suite with an S3 server, which the AWS_* variables of this process and its children then name. */
export function describeS3(name: string, suite: (s3: TestS3) => void): void {
  const missing = missingForS3();
  if (missing) {
    const cause = `The tests of "${name}" need ${missing} to build an S3 server.`;
    if (process.env.CI === 'true') throw new Error(`${cause} Under CI=true they may not be skipped.`);
    say(`SKIPPED: ${cause}`);
  }
  describe.skipIf(missing)(name, () => {
    let server: S3Server | undefined;
    let client: S3;
    const s3: TestS3 = {
      endpoint: '',
      async bucket(objects = {}) {
        const bucket = new TestBucket(client);
        await client.createBucket({ Bucket: bucket.name });
        await bucket.put(objects);
        return bucket;
      },
    };
    beforeAll(async () => {
      server = await startS3();
      s3.endpoint = server.endpoint;
      // Nothing of the developer's own account may be found.
      for (const variable of Object.keys(process.env)) if (variable.startsWith('AWS_')) vi.stubEnv(variable, undefined);
      const variables = {
        ...noCloudMetadata,
        AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
        AWS_CONFIG_FILE: '/dev/null',
        AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
        AWS_ENDPOINT_URL: server.endpoint,
        AWS_REGION: 'us-east-1',
        AWS_ACCESS_KEY_ID: s3Keys.accessKeyId,
        AWS_SECRET_ACCESS_KEY: s3Keys.secretAccessKey,
      };
      for (const [variable, value] of Object.entries(variables)) vi.stubEnv(variable, value);
      client = new S3({ endpoint: server.endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' });
    });
    afterAll(async () => {
      client?.destroy();
      await server?.stop();
      vi.unstubAllEnvs();
    });
    suite(s3);
  });
}
