import type { Path } from './rules.ts';

/** What stands in a text where a credential did. */
export const hidden = '[hidden]';

// A password that starts with `$` is a shell's reference to one, and what precedes a digest is an image's tag.
const urlPassword = /(?<=[a-z0-9]:\/\/[^\s:/?#@]{0,256}:)(?!\$)[^\s/?#"'<>{}[\]]+(?=@(?!sha256:))/gi;
const addressPassword = /(?<=^[^\s:/@]+:)(?!\/\/)\S+(?=@[\w.-]+:\d+$)/;
const credentialName =
  /(pass(word|wd|phrase)|(api|secret|private|secret_?access)_?key|(access|auth|api|bearer|session)_?token|(client|api)_?secret)$/i;
/** What a setting with such a name may hold instead: a switch, as in `USE_API_KEY=false`, or the path of a key's file. */
const noCredential = /^(|true|false|yes|no|on|off|0|1|\.{0,2}\/[\w./-]+\.(pem|key|p8|p12|pfx|jks|json))$/i;

/** The passwords in a text's URLs, or in the text as one `user:password@host:port`. */
export function passwordsIn(text: string): string[] {
  return [...(text.match(urlPassword) ?? []), ...(text.match(addressPassword) ?? [])];
}

export function withoutPasswords(text: string): string {
  return text.replace(urlPassword, hidden).replace(addressPassword, hidden);
}

export function namesCredential(name: string): boolean {
  return credentialName.test(name);
}

/** `path` starts in the spec, and `cause` follows the field's name. It never quotes the credential. */
export interface WrittenCredential {
  readonly path: Path;
  readonly cause: string;
}

/** SQL dials nothing, so a URL in it is data. */
const dataFields = ['sql', 'sparkSql', 'columns'];

/**
 * Credentials that are written out in a spec, from where they would be copied to ConfigMaps and pods. This is no rule
 * of the API server, whose rules cannot see the values of `params`.
 */
export function writtenCredentials(value: unknown, path: Path = []): WrittenCredential[] {
  if (typeof value === 'string') return isCredential(value, path) ? [credentialAt(path)] : [];
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return value.flatMap((item, index) => writtenCredentials(item, [...path, index]));
  const { name, value: given } = value as Record<string, unknown>;
  if (path.at(-2) === 'env' && setsCredential(String(name), String(given ?? '')))
    return [credentialAt([...path, 'value'])];
  return Object.entries(value).flatMap(([field, child]) => writtenCredentials(child, [...path, field]));
}

function setsCredential(name: string, text: string): boolean {
  return namesCredential(name) && !noCredential.test(text);
}

function isCredential(text: string, path: Path): boolean {
  const field = String(path.at(-1));
  if (path[0] === 'params' && setsCredential(field, text)) return true;
  return (path[0] === 'params' || !dataFields.includes(field)) && text.match(urlPassword) !== null;
}

function credentialAt(path: Path): WrittenCredential {
  const use =
    path[0] === 'params'
      ? 'let the function that needs it read a variable, set with env and valueFrom.secretKeyRef'
      : path.includes('env')
        ? 'name that in valueFrom.secretKeyRef'
        : 'pass it as a variable, with env and valueFrom.secretKeyRef';
  return {
    path,
    cause: `holds a credential, which all who can read the job would see: keep it in a Secret, and ${use}`,
  };
}
