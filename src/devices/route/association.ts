export { captureOf } from '../pairing/capture-of.js';
