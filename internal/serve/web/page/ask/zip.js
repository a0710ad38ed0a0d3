const CRC_TABLE = Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc;
}

/** Returns numbers of two bytes each, little end first. @param {number[]} numbers */
function shorts(...numbers) {
  return new Uint8Array(numbers.flatMap((n) => [n, n >>> 8]));
}

/** Returns numbers of four bytes each. @param {number[]} numbers */
function longs(...numbers) {
  return shorts(...numbers.flatMap((n) => [n, n >>> 16]));
}

/**
 * Packs files, such as the parts of a shapefile, into one zip archive with no compression.
 * @param {File[]} files
 */
export async function zip(files) {
  const [version, utf8Names, stored, midnight, firstDay] = [20, 0x800, 0, 0, 0x21];
  const entries = [];
  const directory = [];
  let offset = 0;
  for (const file of files) {
    const name = new TextEncoder().encode(file.name);
    const crc = crc32(new Uint8Array(await file.arrayBuffer()));
    const header = [shorts(version, utf8Names, stored, midnight, firstDay), longs(crc, file.size, file.size), shorts(name.length, 0)];
    const entry = new Blob([longs(0x04034b50), ...header, name, file]);
    entries.push(entry);
    directory.push(longs(0x02014b50), shorts(version), ...header, shorts(0, 0, 0), longs(0, offset), name);
    offset += entry.size;
  }
  const end = [longs(0x06054b50), shorts(0, 0, files.length, files.length), longs(new Blob(directory).size, offset), shorts(0)];
  const main = files.find((file) => /\.shp$/i.test(file.name)) ?? files[0];
  return new File([...entries, ...directory, ...end], `${main.name} and ${files.length - 1} more`);
}
