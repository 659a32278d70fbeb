import { encodeNotes, exportQuery, NOTES_HEADER, versionInPath } from '../lib/api/export';
import { parseRequest } from '../lib/api/requests';
import { inBackground } from './background';
import { findVersion } from './find-model';
import { route } from './http';

const BYTES = 'application/octet-stream';

route(
  {
    name: 'exportVersion',
    method: 'GET',
    path: 'models/{name}/versions/{version}/export',
    summary: 'Get a version as an ONNX model, or as a zip of its own files.',
    query: exportQuery,
    answers: { 200: BYTES },
  },
  async ({ storage, query, params: { name, ...params } }) => {
    const version = await findVersion(storage, name, parseRequest(versionInPath, params.version, 'version'));
    const { bytes, notes } = await inBackground('exportVersion', { name, version, ...query });
    return {
      headers: { 'content-type': BYTES, [NOTES_HEADER]: encodeNotes(notes) },
      body: Buffer.from(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length),
    };
  },
);
