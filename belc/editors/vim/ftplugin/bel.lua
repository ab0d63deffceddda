-- Attaches Neovim's own client to `belc lsp`, with one server for each project. To set the server
-- up in another way, put `vim.g.bel_lsp = false` in init.lua.
if vim.g.bel_lsp == false or vim.g.bel_lsp == 0 or vim.fn.executable('belc') == 0 then
  return
end

-- The nearest folder above the file that git knows. Outside one there is no workspace.
local function project_root()
  local folder, below = vim.fn.expand('%:p:h'), nil
  while folder ~= below do
    if vim.fn.getftype(folder .. '/.git') ~= '' then
      return folder
    end
    folder, below = vim.fn.fnamemodify(folder, ':h'), folder
  end
end

local config = { name = 'belc', cmd = { 'belc', 'lsp' }, root_dir = project_root() }
if vim.lsp.start then
  vim.lsp.start(config)
else
  -- Before 0.8. A client that is still starting is not listed as active, so each is remembered.
  local clients, key = vim.g.bel_lsp_clients or {}, config.root_dir or '.'
  if not clients[key] or not vim.lsp.get_client_by_id(clients[key]) then
    clients[key] = vim.lsp.start_client(config)
    vim.g.bel_lsp_clients = clients
  end
  vim.lsp.buf_attach_client(0, clients[key])
  vim.bo.omnifunc = 'v:lua.vim.lsp.omnifunc'
  vim.bo.tagfunc = 'v:lua.vim.lsp.tagfunc'
end
