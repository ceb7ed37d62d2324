/** Keeps cloud SDKs from looking for credentials at a metadata address: tests talk only to their own servers. */
export const noCloudMetadata: Readonly<Record<string, string>> = {
  AWS_EC2_METADATA_DISABLED: 'true',
  METADATA_SERVER_DETECTION: 'none',
  NO_GCE_CHECK: 'true',
};
