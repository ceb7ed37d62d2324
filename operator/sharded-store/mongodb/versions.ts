/** `8.0` of `8.0.20`. Releases of one series read each other's files. */
export function seriesOf(version: string): string {
  return version.split('.').slice(0, 2).join('.');
}

export function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

export function isAtLeast(version: string, series: string): boolean {
  return compareVersions(seriesOf(version), series) >= 0;
}
