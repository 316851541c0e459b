// Numbers and names in words.

const threeDigits = (number) => String(Number(number.toPrecision(3)));

function scaled(number, step, units) {
  let unit = 0;
  for (; number >= 999.5 && unit < units.length - 1; unit++) number /= step;
  return threeDigits(number) + units[unit];
}

const amount = (count) => scaled(count, 1000, ["", "k", "M", "G", "T"]);
const bytes = (count) => scaled(count, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);
const plural = (count, noun, many = `${noun}s`) => `${count.toLocaleString("en")} ${count === 1 ? noun : many}`;
const percent = (fraction) => `${Math.round(100 * (fraction || 0))}%`;

function duration(millis) {
  if (millis < 59950) return scaled(millis * 1000, 1000, [" µs", " ms", " s"]);
  const seconds = Math.round(millis / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor(seconds / 60) % 60} min`;
}

const arrows = (name) => name.replaceAll(" -> ", " → ");
const fileAndLine = (location) => location.replace(/^.*[\\/]/, "").replace(/:\d+$/, "");

/** Works on the text, since a 64-bit integer does not fit a JavaScript number. */
const withSeparators = (text) => (/^-?\d+$/.test(text) ? text.replace(/\B(?=(\d{3})+$)/g, ",") : text);

