// tfjs's cpu backend advertises tfjs-node once in every test file. Any other warning still shows.
const { warn } = console;
console.warn = (...parts) => {
  if (!String(parts[0]).includes('looks like you are running TensorFlow.js in Node.js')) warn.apply(console, parts);
};
