/** A path into a manifest's spec, such as `['steps', 0, 'sql']`. */
export type SpecPath = readonly (string | number)[];

/** Something to mend in a manifest. The message holds the cause and the way out; the loader adds file and line. */
export interface Finding {
  readonly path: SpecPath;
  /** Where in the text at `path` the cause lies, in UTF-16 units. */
  readonly offset?: number;
  readonly message: string;
}

/** The manifest is wrong, and nothing has run. */
export class ManifestError extends Error {
  readonly findings: readonly Finding[];

  constructor(findings: readonly Finding[]) {
    super(findings.map((finding) => finding.message).join('\n'));
    this.findings = findings;
  }
}

/** An expected failure of a running job. The message names the place, the cause and the fix. */
export class JobError extends Error {
  /** One word in CamelCase, which becomes the reason of a condition. */
  readonly reason: string;
  /** Whether the same spec and input would fail again. */
  readonly permanent: boolean;

  constructor(reason: string, message: string, options: { permanent: boolean; cause?: unknown }) {
    super(message, { cause: options.cause });
    this.reason = reason;
    this.permanent = options.permanent;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
