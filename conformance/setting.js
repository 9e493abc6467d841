// What test/external/clients passes to a script: a server, an account, its Owner, and a member who may read users.

/** @type {{url: string, accountId: string, ownerToken: string, memberId: string, memberToken: string}} */
export const setting = JSON.parse(process.argv[2]);

/** @param {string} token */
export const bearer = (token) => ({ Authorization: `Bearer ${token}` });
