export { Word2Vec, Word2VecModel } from './word2vec';
