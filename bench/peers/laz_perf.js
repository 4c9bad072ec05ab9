// Decodes a LAZ file with laz-perf, and prints the seconds that the quickest round took,
// the number of points and the sum of their heights. Starting node and reading the file are not timed.
//
//   node laz_perf.js FILE ROUNDS
const fs = require("fs");
const { createLazPerf } = require("laz-perf");

createLazPerf().then((lazPerf) => {
  const file = fs.readFileSync(process.argv[2]);
  const scale = file.readDoubleLE(147);
  const offset = file.readDoubleLE(171);
  const data = lazPerf._malloc(file.length);
  lazPerf.HEAPU8.set(file, data);
  const record = lazPerf._malloc(file.readUInt16LE(105));

  let best = Infinity, count, sum;
  for (let round = 0; round < Number(process.argv[3]); round++) {
    const start = performance.now();
    const reader = new lazPerf.LASZip();
    reader.open(data, file.length);
    count = reader.getCount();
    sum = 0;
    for (let i = 0; i < count; i++) {
      reader.getPoint(record);
      sum += lazPerf.HEAP32[record / 4 + 2] * scale + offset;
    }
    reader.delete();
    best = Math.min(best, (performance.now() - start) / 1000);
  }
  console.log(best, count, sum);
});
