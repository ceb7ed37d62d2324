/** The agent's module for TLS keys. Cassandra reads only PKCS #8, and an image need not have openssl to convert one. */
export const keyProgram = String.raw`
import base64, re

SEQUENCE, OCTETS, CURVE = 0x30, 0x04, 0xA0
VERSION_0 = bytes.fromhex('020100')
RSA = bytes.fromhex('06092a864886f70d0101010500')
EC = bytes.fromhex('06072a8648ce3d0201')


def encode(tag, content):
    if len(content) < 128:
        return bytes([tag, len(content)]) + content
    digits = len(content).to_bytes((len(content).bit_length() + 7) // 8, 'big')
    return bytes([tag, 128 + len(digits)]) + digits + content


def decode(der):
    """The contents of DER values that follow each other, by their tags."""
    values = {}
    while der:
        start = 2 + max(der[1] - 128, 0)
        end = start + (der[1] if start == 2 else int.from_bytes(der[2:start], 'big'))
        values[der[0]], der = der[start:end], der[end:]
    return values


def as_pkcs8(pem):
    found = re.search('-----BEGIN (RSA|EC) PRIVATE KEY-----(.*?)-----END', pem, re.S)
    if not found:
        return pem
    key, algorithm = base64.b64decode(found[2]), RSA
    if found[1] == 'EC':
        fields = decode(decode(key)[SEQUENCE])
        algorithm = EC + fields.pop(CURVE)
        key = encode(SEQUENCE, b''.join(encode(*field) for field in fields.items()))
    text = base64.b64encode(encode(SEQUENCE, VERSION_0 + encode(SEQUENCE, algorithm) + encode(OCTETS, key))).decode()
    return '\n'.join(['-----BEGIN PRIVATE KEY-----', *re.findall('.{1,64}', text), '-----END PRIVATE KEY-----', ''])
`;
