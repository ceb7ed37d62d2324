/** A native copy costs more to call than a loop takes for fewer bytes than this. */
export const fewestForNativeCopy = 160;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** For short stretches. Within one buffer, it can move them towards the front by four bytes or more. */
export function copyBytes(source: DataView, from: number, length: number, target: DataView, to: number): void {
  if (length < 4) {
    for (let done = 0; done < length; done++) target.setUint8(to + done, source.getUint8(from + done));
    return;
  }
  const last = length - 4;
  for (let done = 0; done < last; done += 4) target.setInt32(to + done, source.getInt32(from + done, true), true);
  target.setInt32(to + last, source.getInt32(from + last, true), true);
}
