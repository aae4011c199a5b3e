export { MeterStream as ProbeStream } from './meter-stream.js';
