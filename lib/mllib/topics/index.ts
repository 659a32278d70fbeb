export { LDA, LDAModel } from './lda';
