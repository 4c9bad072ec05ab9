// Prints x, y, z and class of each point of a LAZ file that is not withheld, as laz-perf decodes them.
// The coordinates are the stored integers.
//
//   node laz_points.js FILE
const fs = require("fs");
const { createLazPerf } = require("laz-perf");

createLazPerf().then((lazPerf) => {
  const file = fs.readFileSync(process.argv[2]);
  const data = lazPerf._malloc(file.length);
  lazPerf.HEAPU8.set(file, data);
  const reader = new lazPerf.LASZip();
  reader.open(data, file.length);
  const record = lazPerf._malloc(reader.getPointLength());
  const layered = reader.getPointFormat() >= 6;
  const lines = [];
  for (let i = 0; i < reader.getCount(); i++) {
    reader.getPoint(record);
    const [flags, wideClass] = lazPerf.HEAPU8.subarray(record + 15, record + 17);
    if (!(flags & (layered ? 0x04 : 0x80))) {
      const xyz = lazPerf.HEAP32.subarray(record / 4, record / 4 + 3);
      lines.push(`${xyz.join(" ")} ${layered ? wideClass : flags & 31}\n`);
    }
  }
  process.stdout.write(lines.join(""));
});
