export * from './kernel-ridge';
export * from './neural-network';
