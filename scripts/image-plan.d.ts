export interface Image {
  readonly name: string;
  readonly reference: string;
  readonly containerfile: string;
  readonly buildArgs: readonly string[];
}

export const version: string;
export function imagesOf(registry: string, tag?: string): Image[];
export function buildArguments(image: Image, options?: { base?: string; platform?: string }): string[];
